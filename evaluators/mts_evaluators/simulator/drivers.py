"""The files that drivers written for Dakota and for NOMAD read and write."""

import re
from collections.abc import Mapping, Sequence

from .bare import VALUE_LIKE
from .errors import EvaluationFailed, listing
from .interface import Value
from .output import clean_text
from .templates import spell
from .values import read_number

DAKOTA_PARAMETERS = "params.in"
DAKOTA_RESULTS = "results.out"
DAKOTA_ENVIRONMENT = ("DAKOTA_PARAMETERS_FILE", "DAKOTA_RESULTS_FILE")
NOMAD_POINT = "x.txt"

_DAKOTA_WIDTH = 43  # of the value column, as Dakota 6.24 writes it
_VALUE_ONLY = 1  # the active set code that asks for no gradient or Hessian


def nomad_point(x: Sequence[float], params: Mapping[str, Value]) -> str:
    """One number for each variable. NOMAD has no text, so such a choice goes as its index."""
    numbers = [
        int(entry) if isinstance(value, str | bool) else value
        for entry, value in zip(x, params.values(), strict=True)
    ]
    return " ".join(map(spell, numbers)) + "\n"


def dakota_parameters(trial_id: int, params: Mapping[str, Value], outputs: Sequence[str]) -> str:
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


def read_dakota_results(data: bytes, names: Sequence[str]) -> list[float]:
    """Values in the declared order, each perhaps followed by a label."""
    text = clean_text(data).strip()
    if text[:4].lower() == "fail":
        raise EvaluationFailed("the driver reported a failure")
    # Gradients and Hessians, which some drivers write unasked, follow the values in brackets.
    tokens, labels = _values_and_labels(text.partition("[")[0])
    if len(tokens) != len(names):
        raise EvaluationFailed(
            f"expected {len(names)} values ({listing(names)}), but the results hold {len(tokens)}"
        )
    if sorted(labels) == sorted(names):
        tokens = [tokens[labels.index(name)] for name in names]
    else:
        _refuse_misplaced(labels, names)
    return [read_number(name, token) for name, token in zip(names, tokens, strict=True)]


def _values_and_labels(text: str) -> tuple[list[str], list[str]]:
    tokens: list[str] = []
    labels: list[str] = []
    for match in re.finditer(r"\S+", text):
        if labels and not labels[-1] and not VALUE_LIKE.match(match[0]):
            labels[-1] = match[0]
        else:
            tokens.append(match[0])
            labels.append("")
    return tokens, labels


def _refuse_misplaced(labels: Sequence[str], names: Sequence[str]) -> None:
    folded = {name.casefold() for name in names}
    for label, name in zip(labels, names, strict=True):
        if label.casefold() in folded - {name.casefold()}:
            raise EvaluationFailed(f"the value in the place of {name!r} is labelled {label!r}")
