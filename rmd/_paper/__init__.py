"""Algorithm 1 of the paper, one module a step. `method` puts the steps together."""
