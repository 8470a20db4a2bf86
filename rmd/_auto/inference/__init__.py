"""Extraction of modes from a fitted model."""
