"""`Decomposition`, above its table, its plots and its saved form."""
