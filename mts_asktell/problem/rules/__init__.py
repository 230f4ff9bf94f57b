"""The points that a problem's rules allow: testing, reaching, sampling and counting them.

`region` is what the search sees. Below it, all works in the cube of the variables that rules or
`when` conditions involve. `axes` decodes that cube, `limits` splits rules into smooth parts, and
`system` evaluates them. `projection` and `repair` move a point inside, `sampling` finds points
and spreads them, and `enumeration` lists those of a finite space.
"""
