"""Models of a study's outputs, to explain its results. They change nothing in the search."""
