"""`python -m si_core` is the `mrt-explorer` command."""

from si_core.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
