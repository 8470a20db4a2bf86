"""`run.py targets`: every suite, the gallery and the validation page."""
