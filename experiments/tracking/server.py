"""MLflow's own server, with one script added to its page."""

import os
import warnings
from pathlib import Path
from typing import Any

SCRIPT = Path(__file__).with_name("keep_view.js")


def serve(uri: str, host: str, port: int) -> None:
    """Serve the UI in this process, so that Ctrl-C stops it on Windows too."""
    import uvicorn
    from mlflow.server import app as flask_app
    from mlflow.server import constants

    os.environ.setdefault("MLFLOW_SERVER_ENABLE_JOB_EXECUTION", "false")
    os.environ.update(  # as `mlflow server` sets them
        {
            constants.BACKEND_STORE_URI_ENV_VAR: uri,
            constants.REGISTRY_STORE_URI_ENV_VAR: uri,
            constants.ARTIFACT_ROOT_ENV_VAR: "mlflow-artifacts:/",
            constants.ARTIFACTS_DESTINATION_ENV_VAR: "./mlartifacts",
            constants.SERVE_ARTIFACTS_ENV_VAR: "true",
        }
    )
    flask_app.after_request(_add_script)
    with warnings.catch_warnings(action="ignore"):  # about MLflow's own use of Starlette
        from mlflow.server.fastapi_app import app

    app.middleware("http")(_without_assistant)
    uvicorn.run(app, host=host, port=port, log_level="warning")


async def _without_assistant(request: Any, answer: Any) -> Any:
    """Block MLflow's chat assistant, which looks for language model services on every page."""
    from fastapi import Response

    is_assistant = "/mlflow/assistant/" in request.url.path
    return Response(status_code=404) if is_assistant else await answer(request)


def _add_script(response: Any) -> Any:
    from flask import current_app, request

    if request.path != "/":
        return response
    page = Path(str(current_app.static_folder), "index.html").read_text(encoding="utf-8")
    script = f"<script>{SCRIPT.read_text(encoding='utf-8')}</script>"
    response.close()
    return current_app.make_response(page.replace("<script", script + "<script", 1))
