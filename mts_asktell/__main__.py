"""`python -m mts_asktell` is the `mts` command."""

from .cli import main

if __name__ == "__main__":
    main()
