"""Convert any input to a `Recording` with its labels."""
