"""The `rmd` command."""
