"""An Optuna search that goes on past a failed trial, resumes, and does not run in vain."""

import logging
from collections.abc import Collection
from typing import Any

from omegaconf import OmegaConf, read_write

from experiments.running.config import ConfigError


class VainSearchError(ConfigError):
    """A fault that every trial would have, so that the whole search must stop."""


class NoScoreError(RuntimeError):
    """A trial gave the search nothing to go by."""


def is_search(hydra: Any) -> bool:
    return "optuna" in OmegaConf.select(hydra.sweeper, "_target_", default="")


def check_methods(searched: Collection[str], methods: Collection[str]) -> None:
    if "methods" in searched:
        return
    for key in sorted(searched):
        group, _, rest = key.partition(".")
        if group == "methods" and (method := rest.partition(".")[0]) not in methods:
            raise VainSearchError(
                f"the search varies {key}, but {method} is not among the methods run: "
                f"{', '.join(methods)}"
            )


def set_up(config: Any) -> None:
    """Change the sweeper's settings, before it starts, where its defaults would end the search."""
    logging.getLogger("alembic").setLevel(logging.WARNING)
    sweeper, typed = config.hydra.sweeper, " ".join(config.hydra.overrides.hydra)
    with read_write(sweeper):
        if not sweeper.max_failure_rate and "max_failure_rate" not in typed:
            sweeper.max_failure_rate = 1.0
        if isinstance(sweeper.storage, str):
            # Without a name, each call would start a study of its own.
            sweeper.study_name = sweeper.study_name or f"{config.name} {config.objective.metric}"
            done = _trials_in(sweeper.storage, sweeper.study_name)
            if OmegaConf.select(sweeper, "sampler.seed") is not None:
                sweeper.sampler.seed += done  # or it would try the same points again


def _trials_in(url: str, study: str) -> int:
    """Also makes the tables. Optuna 2 does not commit their version under SQLAlchemy 2."""
    from optuna.storages import RDBStorage

    storage = RDBStorage(url, engine_kwargs={"isolation_level": "AUTOCOMMIT"})
    try:
        return int(storage.get_n_trials(storage.get_study_id_from_name(study)))
    except KeyError:
        return 0
    finally:
        storage.remove_session()
        storage.engine.dispose()
