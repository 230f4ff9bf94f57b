"""What is optimized: variables, constraints and formulas, and their coding into the unit cube.

`problem` is what users hold, and `definition_of` gives the engine its parsed form. `formula/` is
the language of formulas, and `rules/` finds the points that they allow.
"""

# The modules that other folders may import.
__all__ = ["coding", "condition", "declarations", "formula", "problem", "told", "variables"]
