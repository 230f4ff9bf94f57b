"""`mts serve`: a state machine that is told the time, and a thin ZeroMQ loop around it."""
