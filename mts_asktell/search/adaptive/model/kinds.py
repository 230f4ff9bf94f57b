"""The model search's kinds of move."""

from __future__ import annotations

from enum import IntEnum

import numpy as np


class Kind(IntEnum):
    LOCAL = 0
    """The best move on a model of the parent's neighbourhood."""
    END = 1
    """The same, for one objective, from the point that is best in it."""
    WIDE = 2
    """An exploring move on a model of the whole space."""
    JUMP = 3
    """One coordinate changed blindly, which finds what no smooth model foresees."""
    CROSS = 4
    """Some coordinates of another good point, taken blindly."""


FLOORS = np.array([0.2, 0.06, 0.12, 0.06, 0.02])
"""The least share of each kind. The rest follows the gains."""
MEMORY = 0.98
"""What is left of a gain after one more result."""
