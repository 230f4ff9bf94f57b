"""The templates, which escape every value."""

from __future__ import annotations

from functools import cache
from typing import Any

from ..errors import import_extra
from ..results.display import as_text, counted, duration, one_line
from ..results.figures.parts import LABEL_WIDTH
from .designs import typeset


def template(name: str) -> Any:
    return _environment().get_template(name)


def render_parts(name: str, **facts: Any) -> dict[str, str]:
    """Each block of the template, by its name. A live page replaces those that have changed."""
    source = template(name)
    context = source.new_context(facts)
    return {part: "".join(render(context)).strip() for part, render in source.blocks.items()}


@cache
def _environment() -> Any:
    jinja = import_extra("jinja2", "report")
    environment = jinja.Environment(
        loader=jinja.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters |= {
        "counted": counted,
        "duration": duration,
        "grouped": "{:,}".format,
        "label": lambda name, labels, width=LABEL_WIDTH: one_line(labels.get(name, name), width),
        "limit": typeset,
        "line": one_line,
        "number": lambda value: as_text(value, 0),
        "percent": _percent,
    }
    return environment


def _percent(share: float) -> str:
    """Only none is 0%, and only all is 100%."""
    if 0 < share < 0.001 or 0.999 < share < 1:
        return "<0.1%" if share < 0.5 else ">99.9%"
    return f"{100 * share:.1f}".removesuffix(".0") + "%"
