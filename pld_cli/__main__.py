"""`python -m pld_cli` is `pld`."""

from .commands.main import main

if __name__ == "__main__":
    main()
