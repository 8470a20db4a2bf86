"""Scores of a result, their intervals, and their tables."""
