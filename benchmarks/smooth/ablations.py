"""Parts of the model-guided search, each with the names whose replacement removes it."""

from typing import Any

import numpy as np

from mts_asktell.search.adaptive.model.share import THOROUGH

SEARCH, MODELS = "mts_asktell.search.adaptive.model", "mts_asktell.models"

ABLATIONS: dict[str, dict[str, Any]] = {
    "descents": {f"{SEARCH}.guided.Guide._descend": lambda guide: guide._best(1)},
    "polishing": {f"{SEARCH}.share.THOROUGH": THOROUGH._replace(polishes=0)},
    "extensions": {f"{SEARCH}.gains.EXTENSION": 1e-300},
    "local-model": {f"{SEARCH}.state.FLOORS": np.array([0, 1.0])},
    "wide-model": {f"{SEARCH}.state.FLOORS": np.array([1.0, 0])},
    "learned-kernel": {f"{MODELS}.kernel_weights.RATE": 0.0},
    "input-bends": {f"{MODELS}.kernel_weights.STEEPEST": 0.0},
    "output-warps": {f"{MODELS}.warp.STRENGTHS": np.empty(0)},
}
