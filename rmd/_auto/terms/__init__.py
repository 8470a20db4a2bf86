"""The terms of the signal model, and the functions that fit them."""
