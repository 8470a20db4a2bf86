"""What modes say beyond their samples: forecasts and standard errors.

These take modes as arrays, and so serve saved results too.
"""
