"""One function to a command. Each imports what is slow in its body, to keep `--help` quick."""
