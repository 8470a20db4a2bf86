"""The study: a verdict on every claim of the paper, and maps of where α helps."""
