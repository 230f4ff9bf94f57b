"""Figures of a front, as plain dicts that plotly draws."""
