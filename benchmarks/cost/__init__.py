"""The engine's own time and memory, beside its peers."""
