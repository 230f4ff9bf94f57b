"""The HTML page that `mts report` writes."""
