"""Compile `rmd/_kernels` on install. Where that fails, rmd is installed without them."""

import runpy
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

PACKAGE = "rmd/_kernels"
FLAGS = [] if sys.platform == "win32" else ["-O3", "-g0"]  # -O2 leaves most loops scalar
DIRECTIVES = {
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
}


class Kernels(BuildHookInterface):  # type: ignore[misc, unused-ignore]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self.scratch, sources = Path(tempfile.mkdtemp()), Path(self.root, PACKAGE)
        try:
            built = compile_kernels(sources, self.scratch)
        except Exception as error:  # no compiler or no headers, which each platform says its way
            self.app.display_warning(f"rmd will use NumPy in place of its kernels: {error}")
            return
        if version == "editable":
            (sources / built.name).unlink(missing_ok=True)  # a running program may have it mapped
            shutil.copy(built, sources)
        else:
            build_data["force_include"][str(built)] = f"{PACKAGE}/{built.name}"
            build_data.update(pure_python=False, infer_tag=True)

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        shutil.rmtree(self.scratch, ignore_errors=True)


def compile_kernels(sources: Path, scratch: Path) -> Path:
    """All the sources as one extension module, which knows their checksum."""
    from Cython.Build import cythonize
    from setuptools import Distribution, Extension

    checksum = runpy.run_path(str(sources / "__init__.py"))["checksum"]()
    lines = [f'include "{path.name}"' for path in sorted(sources.glob("*.pxi"))]
    whole = scratch / "native.pyx"
    whole.write_text("\n".join([*lines, f"CHECKSUM = {checksum}\n"]))
    module = Extension("rmd._kernels.native", [str(whole)], extra_compile_args=FLAGS)
    modules = cythonize([module], include_path=[str(sources)], compiler_directives=DIRECTIVES)
    build = Distribution({"ext_modules": modules}).get_command_obj("build_ext")
    build.build_lib = build.build_temp = str(scratch)
    build.ensure_finalized()
    build.run()
    return Path(build.get_ext_fullpath(module.name))
