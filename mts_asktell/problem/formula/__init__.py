"""The formula language, which is data and is never handed to Python to run.

`parser` turns text into terms, and `binding` checks their names and kinds and writes them as
steps of one `graph`. A `program` runs the steps for many points at once. `operations` lists all
that a step can do, `intervals` bounds it over a box, and `derivatives` differentiates it.
"""
