"""The compiled modules: every Python file that has a .pxd beside it."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

# GCC vectorises loops of unknown length only at -O3.
VECTORISED = {"dense_loops"}
# Cython's runtime support is compiled once, into this module, instead of into every extension.
RUNTIME = "pyomo_submod.core._cython_runtime"
JOBS = os.cpu_count() or 1


def module_name(path: Path) -> str:
    parts = path.with_suffix("").parts
    return ".".join(parts if parts[0] == "pyomo_submod" else ("pyomo_submod", *parts))


def files(pattern: str) -> list[Path]:
    """The adapters sit at the top level, and a checkout links to them from the package too."""
    inside = (path for path in Path("pyomo_submod").rglob(pattern) if path.parts[1] != "adapters")
    return sorted((*inside, *Path("adapters").rglob(pattern)))


def compiler_flags(module: str) -> list[str]:
    if sys.platform == "win32":
        return ["/O2"]
    return ["-O3" if module in VECTORISED else "-O2", "-g0"]


def extensions() -> list[Extension]:
    modules = [
        Extension(
            module_name(declarations),
            [declarations.with_suffix(".py").as_posix()],
            extra_compile_args=compiler_flags(declarations.stem),
        )
        for declarations in files("*.pxd")
    ]
    runtime = Extension(RUNTIME, [], extra_compile_args=compiler_flags(RUNTIME))
    return cythonize(
        [runtime, *modules],
        build_dir="build/cython",
        nthreads=JOBS,
        shared_utility_qualified_name=RUNTIME,
        compiler_directives={
            "language_level": 3,
            # C types come from the .pxd files; the annotations are for mypy.
            "annotation_typing": False,
            "infer_types": True,
            "boundscheck": False,
            "wraparound": False,
            "initializedcheck": False,
            "cdivision": True,
            "cpow": True,
            "auto_pickle": False,
            "binding": False,
        },
    )


class ParallelBuild(build_ext):
    def finalize_options(self) -> None:
        super().finalize_options()
        self.parallel = JOBS


# Cython's worker processes import this file again on macOS and Windows.
if __name__ == "__main__":
    setup(
        packages=[module_name(marker).removesuffix(".__init__") for marker in files("__init__.py")],
        ext_modules=extensions(),
        cmdclass={"build_ext": ParallelBuild},
    )
