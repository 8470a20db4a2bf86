"""Where a job stands in Hydra's run or sweep."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.types import RunMode
from omegaconf import OmegaConf


@dataclass(frozen=True)
class Job:
    """One call of the runner."""

    launched_in: Path
    folder: Path
    sweep: str | None
    swept: dict[str, Any]


def current_job(command_line: list[str]) -> Job:
    """A job is only told its own values, so the command line says which of them are swept."""
    hydra = HydraConfig.get()
    launched_in, folder = Path(hydra.runtime.cwd), Path(hydra.runtime.output_dir)
    if hydra.mode != RunMode.MULTIRUN:
        return Job(launched_in, folder, None, {})
    parse = OverridesParser.create().parse_overrides
    keys = {each.key_or_group for each in parse(command_line) if each.is_sweep_override()}
    keys |= set(OmegaConf.select(hydra.sweeper, "params") or ())
    swept = {
        each.key_or_group: "+".join(map(str, value)) if isinstance(value, list) else value
        for each in parse(list(hydra.overrides.task))
        if each.key_or_group in keys
        for value in [each.value()]
    }
    return Job(launched_in, folder, Path(hydra.sweep.dir).name, swept)
