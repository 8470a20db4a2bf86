"""Block-wise decomposition, for recordings that change as they go or have not ended yet."""
