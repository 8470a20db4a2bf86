"""Every private name of Hydra and its plugins that the experiments use.

`tests/experiments/test_internals.py` fails with a clear message if one of them changes.
"""

from importlib import import_module
from typing import Any

from hydra._internal.config_loader_impl import ConfigLoaderImpl, get_overrides_dirname
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.types import Override
from omegaconf import DictConfig

__all__ = [
    "ConfigLoaderImpl",
    "apply_overrides",
    "get_overrides_dirname",
    "install_loader",
    "optuna_sweeper",
]


def apply_overrides(overrides: list[Override], config: DictConfig) -> None:
    ConfigLoaderImpl._apply_overrides_to_config(overrides, config)


def install_loader(loader: type[ConfigLoaderImpl]) -> None:
    """Replace the config loader of the running Hydra by one of this class."""
    hydra = GlobalHydra.instance().hydra
    assert hydra is not None
    hydra.config_loader = loader(hydra.config_loader.get_search_path())


def optuna_sweeper(module: str) -> Any:
    """A module of the Optuna plugin: 'config' or '_impl'. The second loads Optuna."""
    return import_module(f"hydra_plugins.hydra_optuna_sweeper.{module}")
