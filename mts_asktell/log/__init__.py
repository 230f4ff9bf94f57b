"""The evaluation log: append, read, replay. Internal; docs/log-format.md has the format."""
