"""All that the model-guided search carries from one candidate to the next."""

from __future__ import annotations

from ....models.kernel_weights import KernelWeights
from ...contract import Array, Space
from . import kinds
from .credit import Credit
from .encoding import Encoding
from .initial_design import InitialDesign
from .samples import Samples

MOST_SHEARED = 20
SHEARED_OBJECTIVES = 1


class ModelState:
    """The results and what was learned from them, shared by every running `model_search`."""

    def __init__(self, space: Space, noisy: bool = False, trials: int = 0) -> None:
        self.noisy = noisy
        self.proposed = trials
        self.samples = Samples(space)
        self.encoding = Encoding(space)
        self.initial_design = InitialDesign(space)
        self.credit = Credit(kinds.FLOORS, kinds.MEMORY)
        """What each kind of move has lately gained."""
        # Two more outputs: the constraints that are modelled as one, and failure.
        outputs = space.objectives + space.constraints + 2
        width = self.encoding.width
        sheared = width <= MOST_SHEARED and space.objectives <= SHEARED_OBJECTIVES
        self.local_weights = KernelWeights(outputs, width, sheared, noisy)
        self.wide_weights = KernelWeights(outputs, width, noisy=noisy)
        self.spares: list[Array] = []
        """Candidates left over from the last fit."""
