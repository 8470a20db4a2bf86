"""What run.py offers."""
