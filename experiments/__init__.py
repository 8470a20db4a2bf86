"""The reproduction: signals, scores, the runner, MLflow tracking and the study."""
