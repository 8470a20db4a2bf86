"""Algorithm 1 of the paper, with one module per step. `method` puts the steps together."""
