"""What a program can depend on. To record a release, run from its checkout:

python -m tests.surface > tests/released/COMMIT.json
"""

import inspect
import json
import pkgutil
import re
import subprocess
import sys
from dataclasses import fields, is_dataclass
from pathlib import Path

import yaml

import rmd

ROOT = Path(rmd.__file__).parents[1]
DATA_CONTRACT = ["experiments.dataset.Dataset", "experiments.dataset.Component"]
COMMANDS = ["-m rmd decompose"]
COMMANDS += [f"run.py {name}" for name in ("data", "figures", "report", "study", "targets", "ui")]


def parameters(name):
    """[name, kind, default] of each public parameter; the default is None where it is required."""

    def shown(value):
        return getattr(value, "__name__", None) or repr(value)

    return [
        [p.name, p.kind.name, None if p.default is p.empty else shown(p.default)]
        for p in inspect.signature(pkgutil.resolve_name(name)).parameters.values()
        if not p.name.startswith("_")
    ]


def attributes(name):
    kind = pkgutil.resolve_name(name)
    declared = [each.name for each in fields(kind)] if is_dataclass(kind) else []
    return sorted({each for each in [*dir(kind), *declared] if not each.startswith("_")})


def flags(command):
    line = [sys.executable, *command.split(), "--help"]
    return sorted(set(re.findall(r"--[a-z-]+", subprocess.check_output(line, cwd=ROOT, text=True))))


def entries(file):
    """Dotted key → value."""

    def walk(node, prefix):
        for key, value in node.items():
            nested = isinstance(value, dict)
            yield from walk(value, f"{prefix}{key}.") if nested else [(prefix + key, value)]

    return dict(walk(yaml.safe_load((ROOT / file).read_text(encoding="utf-8")), ""))


def record():
    files = sorted(path.relative_to(ROOT).as_posix() for path in ROOT.glob("conf/**/*.yaml"))
    targets = [v for file in files for key, v in entries(file).items() if key.endswith("_target_")]
    names = [*(f"rmd.{name}" for name in rmd.__all__), *DATA_CONTRACT, *targets]
    classes = {n: attributes(n) for n in names if inspect.isclass(pkgutil.resolve_name(n))}
    members = [f"{name}.{each}" for name, own in classes.items() for each in own]
    for member in members:
        owner, _, name = member.rpartition(".")
        if inspect.isfunction(getattr(pkgutil.resolve_name(owner), name, None)):
            names.append(member)
    return {
        "signatures": {name: parameters(name) for name in names},
        "attributes": classes,
        "flags": {command: flags(command) for command in COMMANDS},
        "keys": {file: list(entries(file)) for file in files},
    }


if __name__ == "__main__":
    parts = [
        f'"{title}": {{\n'
        + ",\n".join(f'  "{key}": {json.dumps(value)}' for key, value in part.items())
        + "\n}"
        for title, part in record().items()
    ]
    print("{" + ",\n".join(parts) + "}")
