"""The automatic method for samples at any times, which are never interpolated.

Tones and a line lie on white noise, a drift and random waves. Whittle's likelihood needs an even
grid, so here the likelihood is exact. Times run from 0 to 1, and frequencies are cycles in that.
"""
