"""`run.py compare`: any methods on any suite of signals or recordings."""
