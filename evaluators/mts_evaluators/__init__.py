"""Black boxes, and reading what they print.

`cec2009` is public. The other modules serve `mts_asktell`, and may change in any release.
"""
