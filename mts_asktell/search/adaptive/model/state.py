"""All that the model-guided search carries from one candidate to the next."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ....models.kernel_weights import KernelWeights, Noise
from ...contract import Array, Space
from ..credit import Credit
from .encoding import Encoding
from .frontier import Frontier
from .initial_design import InitialDesign
from .samples import Samples

FLOORS, FLOORS_OF_ONE = np.array([0.2, 0.2]), np.array([0.75, 0.06])
"""The least shares of the local and the wide scope. The rest follows their gains.

One objective needs many small steps, which the gains undervalue.
"""
MOST_SHEARED = 20
"""With more inputs, a few hundred results cannot show how a valley is turned."""


@dataclass
class Scope:
    """A local model takes the nearest results; a wide one takes them from every distance."""

    wide: bool
    weights: KernelWeights
    spares: list[Array] = field(default_factory=list)
    """Candidates left over from its last fit."""


class ModelState:
    """The results and what was learned from them, shared by every running `model_search`."""

    def __init__(self, space: Space, noisy: bool = False, trials: int = 0) -> None:
        self.noisy = noisy
        self.proposed = trials
        self.samples = Samples(space)
        self.encoding = Encoding(space)
        self.initial_design = InitialDesign(space)
        # Two more outputs: the constraints that are modelled as one, and failure.
        outputs, inputs = space.objectives + space.constraints + 2, self.encoding.width
        descends = space.objectives == 1 and not noisy
        noise = Noise.EXPECTED if noisy else Noise.UNKNOWN
        sheared = descends and inputs <= MOST_SHEARED
        self.scopes = (
            Scope(
                False, KernelWeights(outputs, inputs, sheared, Noise.NONE if descends else noise)
            ),
            Scope(True, KernelWeights(outputs, inputs, noise=noise)),
        )
        self.credit = Credit(FLOORS_OF_ONE if descends else FLOORS)
        self._frontier: Frontier | None = None

    def frontier(self) -> Frontier:
        """Built once for each state of the samples. There must be a success among them."""
        if self._frontier is None or self._frontier.version != self.samples.version:
            self._frontier = Frontier(self.samples)
        return self._frontier
