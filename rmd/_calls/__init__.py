"""The public functions: take any input, run a method on its arrays, and wrap the result."""
