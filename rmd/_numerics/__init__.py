"""Checks, transforms, scaling and measures: what every floor above may use."""
