"""The compiled modules: every Python file that has a .pxd beside it."""

import itertools
import os
import re
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

# GCC vectorises loops of unknown length only at -O3.
VECTORISED = {"tabu", "dense_loops"}
# Cython's runtime support is compiled once, into this module, instead of into every extension.
RUNTIME = "pyomo_submod.core._cython_runtime"
JOBS = os.cpu_count() or 1
# Cython's inlined shortcuts for Python objects take long to compile, and no hot loop uses them.
UNUSED_SHORTCUTS = (
    "CYTHON_FAST_THREAD_STATE",
    "CYTHON_UNPACK_METHODS",
    "CYTHON_USE_DICT_VERSIONS",
    "CYTHON_USE_PYLIST_INTERNALS",
    "CYTHON_USE_PYLONG_INTERNALS",
    "CYTHON_USE_UNICODE_INTERNALS",
)
# Cython puts the macro CYTHON_SMALL_CODE on functions that run once.
UNOPTIMISED = """\
#if defined(__GNUC__) && !defined(__clang__)
#define CYTHON_SMALL_CODE __attribute__((optimize("O0")))
#endif
"""
PYTHON_FACING = re.compile(
    r"^static [^\n;=]*?\b__pyx_(pf|pw|tp|getprop|setprop)_\w+\([^;{}]*\{\n.*?^\}", re.M | re.S
)
LOOP = re.compile(r"^\s*(for|while) \(", re.M)


def module_name(path: Path) -> str:
    parts = path.with_suffix("").parts
    return ".".join(parts if parts[0] == "pyomo_submod" else ("pyomo_submod", *parts))


def files(pattern: str) -> list[Path]:
    """The adapters sit at the top level, and a checkout links to them from the package too."""
    inside = (path for path in Path("pyomo_submod").rglob(pattern) if path.parts[1] != "adapters")
    return sorted((*inside, *Path("adapters").rglob(pattern)))


def compiler_flags(module: str) -> list[str]:
    macros = [f"-D{name}=0" for name in UNUSED_SHORTCUTS]
    if sys.platform == "win32":
        return ["/O2", *macros]
    return ["-O3" if module in VECTORISED else "-O2", "-g0", *macros]


def with_glue_unoptimised(source: Path) -> Path:
    """Write a copy of generated C in which the code that only handles arguments is not optimised.

    Constructors and wrappers are most of the C, and optimising them doubles the time to compile.
    """

    def mark(function: re.Match[str]) -> str:
        is_hot = function[1] == "pf" and LOOP.search(function[0])
        return function[0] if is_hot else f"CYTHON_SMALL_CODE {function[0]}"

    copy = source.with_suffix(".marked.c")
    if not copy.exists() or copy.stat().st_mtime < source.stat().st_mtime:
        text = PYTHON_FACING.sub(mark, source.read_text(encoding="utf-8"))
        copy.write_text(UNOPTIMISED + text, encoding="utf-8")
    return copy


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
        self._started = itertools.count(1)
        # `make build` compiles to here, so an editable install after it has nothing to compile.
        if self.editable_mode:
            self.build_lib = "build/compiled"

    def build_extension(self, extension: Extension) -> None:
        source = with_glue_unoptimised(Path(extension.sources[0]))
        extension.sources = [str(source)]
        target = Path(self.get_ext_fullpath(extension.name))
        place = f"[{next(self._started)}/{len(self.extensions)}]"
        if not target.exists() or target.stat().st_mtime < source.stat().st_mtime:
            print(f"{place} Compiling {extension.name}", flush=True)
        super().build_extension(extension)


# Cython's worker processes import this file again on macOS and Windows.
if __name__ == "__main__":
    setup(
        packages=[module_name(marker).removesuffix(".__init__") for marker in files("__init__.py")],
        ext_modules=extensions(),
        cmdclass={"build_ext": ParallelBuild},
    )
