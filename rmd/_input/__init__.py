"""From any input to an evenly sampled `Recording` with its labels."""
