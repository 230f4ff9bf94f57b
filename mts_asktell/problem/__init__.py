"""What is optimized: variables, objectives and constraints, and their coding into the unit cube.

`problem` is what users hold, and `definition_of` gives the engine its parsed form.
"""

# The modules that other folders may import.
__all__ = ["coding", "declarations", "problem", "told", "variables"]
