"""The page that `mts report` writes and `mts watch` serves.

It has three layers, by what they cost: `Activity` is read off the ledger, `Findings` go through
every result, and an `Explanation` fits models. `page` turns each into HTML and data, from which the
scripts in `templates/` draw the figures. `live` renews each layer at its own pace.
"""

# The modules that other folders may import.
__all__ = ["labels", "live", "page", "web"]
