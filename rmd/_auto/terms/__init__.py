"""The terms that a signal is a sum of, and how each is fitted."""
