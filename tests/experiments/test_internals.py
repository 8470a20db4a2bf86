"""What we rely on inside Hydra and MLflow. A failure here says which module of ours to adapt."""

import inspect
import re
import sqlite3
from contextlib import closing
from importlib import import_module
from importlib.util import find_spec

import pytest
from hydra import compose, initialize
from omegaconf import OmegaConf

from experiments.running import hydra_internals as inside
from experiments.tracking import database, server

LOADER = inside.ConfigLoaderImpl


@pytest.mark.parametrize(
    ("owner", "name", "parameters"),
    [
        (lambda: LOADER, "load_sweep_config", ["self", "master_config", "sweep_overrides"]),
        (lambda: LOADER, "_apply_overrides_to_config", ["overrides", "cfg"]),
        (
            lambda: inside,
            "get_overrides_dirname",
            ["overrides", "exclude_keys", "item_sep", "kv_sep"],
        ),
        (lambda: inside.optuna_sweeper("_impl"), "create_params_from_overrides", ["arguments"]),
        (lambda: inside.optuna_sweeper("config"), "GridSamplerConfig", ["_target_", "_partial_"]),
    ],
)
def test_hydra_has_the_private_names_that_we_use(owner, name, parameters):
    advice = f"Hydra's {name} has changed: adapt experiments/running/hydra_internals.py"
    assert hasattr(owner(), name), advice
    assert list(inspect.signature(getattr(owner(), name)).parameters) == parameters, advice


def test_hydra_composes_with_the_loader_that_we_install():
    class Marking(LOADER):
        def load_configuration(self, *arguments, **keywords):
            return OmegaConf.create({"marked": True, "hydra": {}})

    with initialize(version_base="1.3"):
        inside.install_loader(Marking)
        assert "marked" in compose(), "adapt experiments/running/hydra_internals.py"


def test_mlflow_has_the_server_names_that_we_use():
    source = inspect.getsource(server)
    constants = import_module("mlflow.server.constants")
    missing = [
        name for name in re.findall(r"constants\.(\w+)", source) if name not in vars(constants)
    ]
    advice = "MLflow's server has changed: adapt experiments/tracking/server.py"
    assert not missing and find_spec("mlflow.server.fastapi_app"), advice


def test_mlflow_has_the_columns_that_we_rewrite(tmp_path):
    database.create(tmp_path / "mlflow.db")
    with closing(sqlite3.connect(tmp_path / "mlflow.db")) as connection:
        for table, column in (("experiments", "artifact_location"), ("runs", "artifact_uri")):
            found = {row[1] for row in connection.execute(f"PRAGMA table_info({table})")}
            advice = f"MLflow's table {table} has changed: adapt experiments/tracking/database.py"
            assert {"experiment_id", column} <= found, advice
