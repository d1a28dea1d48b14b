"""`python -m gsc_core` is the command `gsc`."""

from gsc_core.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
