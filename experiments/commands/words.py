"""The command line, as Hydra needs it."""

from pathlib import Path

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException

from experiments.running.config import CONF


def for_hydra(words: list[str]) -> list[str]:
    """With values quoted where its grammar would refuse them, and with the user's own conf/."""
    sweep = bool({"-m", "--multirun", "hydra.mode=MULTIRUN"} & set(words))
    words = [_readable(word, sweep) if is_override(word) else word for word in words]
    own = Path("conf").resolve()
    given = any(word.startswith(("--config-dir", "-cd")) for word in words)
    return [f"--config-dir={own}", *words] if own.is_dir() and own != CONF and not given else words


def is_override(word: str) -> bool:
    return "=" in word and not word.startswith("-")


def _readable(word: str, sweep: bool) -> str:
    key, _, value = word.partition("=")
    if key.endswith("path") and _is_file(value):
        return f"{key}={_quoted(value)}"
    if _parses(value):
        return word
    if value.startswith("[") and value.endswith("]"):
        return f"{key}=[{_each_readable(value[1:-1])}]"
    return f"{key}={_each_readable(value) if sweep else _quoted(value)}"


def _each_readable(items: str) -> str:
    return ",".join(item if _parses(item) else _quoted(item) for item in items.split(","))


def _quoted(text: str) -> str:
    return QuotedString(text, Quote.single).with_quotes()


def _parses(value: str) -> bool:
    try:
        OverridesParser.create().parse_overrides([f"key={value}"])
    except HydraException:
        return False
    return True


def _is_file(value: str) -> bool:
    try:
        return Path(value).is_file()
    except OSError:  # too long to be a name
        return False
