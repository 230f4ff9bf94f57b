"""`mts serve`: a state machine that is told the time, and a thin ZeroMQ loop around it."""

# The modules that other folders may import.
__all__ = ["listener", "loop", "security"]
