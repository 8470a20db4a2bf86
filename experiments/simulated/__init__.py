"""Simulated signals with known components, beyond those of the paper."""
