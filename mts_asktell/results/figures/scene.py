"""The axes and the camera for three objectives."""

from __future__ import annotations

from ...search.contract import Array
from ..columns import Column
from .parts import COMPROMISE, Spec, layout, tagless


def scene_layout(objectives: list[Column], compromise: Array) -> Spec:
    scene: Spec = {
        f"{letter}axis": {
            "title": {"text": f"{tagless(column.name)} ({column.goal})", "font": {"size": 12}},
            "tickfont": {"size": 11},
            "nticks": 6,
            "gridcolor": "#d5dbe3",
            "backgroundcolor": "#f5f7fa",
            "showbackground": True,
            "zeroline": False,
            "exponentformat": "e",
        }
        for letter, column in zip("xyz", objectives, strict=True)
    }
    # A front faces the corner where all is best; from most other sides it is seen edge on.
    x, y, z = (1 if column.goal == "min" else -1 for column in objectives)
    scene["camera"] = {
        "eye": {"x": 1.1 * x * z, "y": 1.8 * y * z, "z": 0.5},
        "center": {"z": -0.22},
    }
    scene["aspectratio"] = {"x": 1.1, "y": 1.0, "z": 0.85}
    # Other points may hide the marker, but not an arrow.
    arrow = {
        "text": "",
        "arrowcolor": COMPROMISE,
        "arrowhead": 2,
        "ax": -26,
        "ay": -32,
        "standoff": 7,
    }
    scene["annotations"] = [dict(zip("xyz", compromise.tolist(), strict=True)) | arrow]
    return layout(scene=scene, margin={"l": 0, "r": 0, "t": 28, "b": 0})
