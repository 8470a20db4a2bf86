"""run.py ui: open the MLflow UI on the store that runs from this folder use."""

import argparse
import os
import sys
from pathlib import Path

from experiments.tracking.store import open_store, tracking_uri


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(
        prog="run.py ui", description="Serve the MLflow UI on loopback."
    )
    parser.add_argument("--port", type=int, default=5000)
    port = parser.parse_args(arguments).port
    store, uri = open_store(Path.cwd()), tracking_uri(Path.cwd())
    if uri.startswith("http"):
        print(f"The tracking server has its own UI: {store.description}")
        return
    print(f"MLflow UI for {store.description}: http://127.0.0.1:{port}", flush=True)
    os.environ.setdefault("MLFLOW_SERVER_ENABLE_JOB_EXECUTION", "false")
    options = [
        "--backend-store-uri",
        uri,
        "--host",
        "127.0.0.1",
        "--port",
        str(port),
        "--workers",
        "1",
    ]
    os.execv(sys.executable, [sys.executable, "-m", "mlflow", "server", *options])
