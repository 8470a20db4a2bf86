"""Checks, transforms, scaling and measures that all higher layers may use."""
