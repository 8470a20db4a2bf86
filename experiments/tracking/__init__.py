"""The MLflow store, and runs in it."""
