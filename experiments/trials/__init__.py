"""Parallel trials that are cached on disk, and the pages that are generated from them."""
