"""Reading a trial's outputs from its folder. A number that could be read two ways is refused."""
