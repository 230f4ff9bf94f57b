"""What a driver that was written for Dakota or for NOMAD expects to be given."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from .errors import SimulatorError
from .interface import Interface, Value
from .placeholders import spell
from .settings import Settings

_DAKOTA_PARAMETERS = "params.in"
_DAKOTA_RESULTS = "results.out"
_DAKOTA_ENVIRONMENT = ("DAKOTA_PARAMETERS_FILE", "DAKOTA_RESULTS_FILE")
_NOMAD_POINT = "x.txt"

_DAKOTA_WIDTH = 43  # of the value column, as Dakota 6.24 writes it
_VALUE_ONLY = 1  # the active set code that asks for no gradient or Hessian


def results_file(settings: Settings) -> str | None:
    return settings.results or (_DAKOTA_RESULTS if settings.driver == "dakota" else None)


class Driver:
    """All of it is empty for a program that is no driver."""

    def __init__(self, settings: Settings, interface: Interface, outputs: Sequence[str]) -> None:
        self._kind = settings.driver
        self._variables = tuple(interface.variables)
        self._outputs = outputs
        self.arguments: tuple[str, ...] = (_NOMAD_POINT,) if self._kind == "nomad" else ()
        if self._kind == "dakota":
            self.arguments = _DAKOTA_PARAMETERS, str(results_file(settings))
            for name in (*self._variables, *outputs):
                if len(name.split()) > 1:
                    raise SimulatorError(
                        f"a Dakota driver cannot read the name {name!r}: it has a space"
                    )

    def input_file(
        self, trial_id: int, x: Sequence[float], params: Mapping[str, Value]
    ) -> dict[str, str]:
        """Its text, by its name."""
        variables = {name: params[name] for name in self._variables}
        if self._kind == "dakota":
            return {_DAKOTA_PARAMETERS: _dakota_parameters(trial_id, variables, self._outputs)}
        return {_NOMAD_POINT: _nomad_point(x, variables)} if self._kind else {}

    def environment(self, home: Path) -> dict[str, str]:
        if self._kind != "dakota":
            return {}
        # Dakota does the same, so drivers call the programs beside them by their bare names.
        path = os.pathsep.join([os.curdir, str(home), *os.get_exec_path()])
        return dict(zip(_DAKOTA_ENVIRONMENT, self.arguments, strict=True)) | {"PATH": path}


def _nomad_point(x: Sequence[float], params: Mapping[str, Value]) -> str:
    """One number for each variable. NOMAD has no text, so such a choice goes as its index."""
    numbers = [
        int(entry) if isinstance(value, str | bool) else value
        for entry, value in zip(x, params.values(), strict=True)
    ]
    return " ".join(map(spell, numbers)) + "\n"


def _dakota_parameters(trial_id: int, params: Mapping[str, Value], outputs: Sequence[str]) -> str:
    """A parameters file in Dakota's standard format."""
    numbered = enumerate(params.items(), start=1)
    reals = [(number, name) for number, (name, value) in numbered if isinstance(value, float)]
    rows: list[tuple[Value, str]] = [
        (len(params), "variables"),
        *[(value, name) for name, value in params.items()],
        (len(outputs), "functions"),
        *[(_VALUE_ONLY, f"ASV_{i}:{name}") for i, name in enumerate(outputs, start=1)],
        (len(reals), "derivative_variables"),
        *[(number, f"DVV_{i}:{name}") for i, (number, name) in enumerate(reals, start=1)],
        (0, "analysis_components"),
        (trial_id, "eval_id"),
        (0, "metadata"),
    ]
    return "".join(f"{_dakota_value(value):>{_DAKOTA_WIDTH}} {tag}\n" for value, tag in rows)


def _dakota_value(value: Value) -> str:
    # One digit more than Dakota writes, so that the driver gets the logged point exactly.
    return f"{value:.16e}" if isinstance(value, float) else spell(value)
