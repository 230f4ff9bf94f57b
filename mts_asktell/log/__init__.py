"""The evaluation log: append, read, replay, recover. docs/log-format.md has the format."""

# The modules that other folders may import.
__all__ = ["frames", "reader", "records", "recover", "replay", "resume", "writer"]
