"""`mts serve`, a state machine that is told the time inside a thin ZeroMQ loop; and `mts work`."""

# The modules that other folders may import.
__all__ = ["listener", "loop", "security", "worker"]
