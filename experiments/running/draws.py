"""The draws of an experiment: the same config, seed after seed."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from omegaconf import DictConfig, OmegaConf

from experiments.running.config import resolved
from experiments.running.setup import Setup
from experiments.scoring.outcome import Method


def draws(cfg: DictConfig, first: Setup) -> Iterator[Setup]:
    """Yield the setup of each draw. For speed, only seed-dependent settings are resolved again."""
    yield first
    cfg = cfg.copy()
    nodes = [cfg.data, *(cfg.methods[name] for name in first.methods)]
    before = [resolved(node) for node in nodes]
    cfg.seed += 1
    following = [
        [key for key, value in resolved(node).items() if value != old[key]]
        for node, old in zip(nodes, before, strict=True)
    ]
    for seed in range(cfg.seed, cfg.seed + cfg.draws - 1):
        cfg.seed = seed
        of_data, *of_methods = map(_values, nodes, following)
        methods: dict[str, Method] = {
            name: partial(method, **changes)
            for (name, method), changes in zip(first.methods.items(), of_methods, strict=True)
        }
        yield replace(first, data=first.load(**of_data) if of_data else first.data, methods=methods)


def _values(node: DictConfig, keys: list[str]) -> dict[str, Any]:
    values = {key: node[key] for key in keys}
    return {
        key: OmegaConf.to_container(value, resolve=True) if OmegaConf.is_config(value) else value
        for key, value in values.items()
    }
