"""Families of models. Each fills a `Draft` with about `size` variables.

Every module in this folder is read, so a new family needs only a function under `@family`.
"""

import importlib
import pkgutil

FAMILIES = {}


def family(build):
    FAMILIES[build.__name__] = build
    return build


for module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{module.name}")
