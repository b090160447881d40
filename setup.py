"""The compiled modules: every kernel that has a .pxd beside it."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

# GCC vectorises loops of unknown length only at -O3.
VECTORISED = {"dense_loops"}


def compiler_flags(module: str) -> list[str]:
    if sys.platform == "win32":
        return ["/O2"]
    return ["-O3" if module in VECTORISED else "-O2", "-g0"]


class ParallelBuild(build_ext):
    def finalize_options(self) -> None:
        super().finalize_options()
        self.parallel = os.cpu_count() or 1


setup(
    ext_modules=cythonize(
        [
            Extension(
                ".".join(declarations.with_suffix("").parts),
                [declarations.with_suffix(".py").as_posix()],
                extra_compile_args=compiler_flags(declarations.stem),
            )
            for declarations in sorted(Path("pyomo_submod").rglob("*.pxd"))
        ],
        build_dir="build/cython",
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
        },
    ),
    cmdclass={"build_ext": ParallelBuild},
)
