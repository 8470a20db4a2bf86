"""`python -m rmd` is the `rmd` command."""

from rmd._cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
