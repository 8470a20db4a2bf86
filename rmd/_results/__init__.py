"""`Decomposition` and `Forecast`, with their tables, plots and file format."""
