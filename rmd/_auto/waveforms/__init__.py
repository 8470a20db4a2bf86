"""Measures that need only the waveforms, for results that have no fitted model."""
