"""Draws the figures from data and results. Nothing here computes a decomposition."""
