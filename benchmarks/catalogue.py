"""The models that a run can choose from: files in folders, and generated ones."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from benchmarks.families import FAMILIES
from pyomo_submod import LinearModel
from pyomo_submod.adapters.files import read_file


@dataclass(frozen=True)
class Listing:
    name: str
    group: str
    make: Callable[[], LinearModel]
    best: float | None = None


def in_folder(folder: Path) -> list[Listing]:
    """Each MPS file, with the `group` and `best` that the folder's index.json gives its `name`."""
    index = folder / "index.json"
    entries = json.loads(index.read_text()) if index.exists() else []
    known = {entry["name"]: entry for entry in entries}
    listings = []
    for path in sorted(folder.glob("*.mps*")):
        name = path.name.partition(".mps")[0]
        facts = known.get(name, {})
        group = facts.get("group") or folder.resolve().name
        listings.append(Listing(name, group, partial(read_file, path), facts.get("best")))
    return listings


def generated() -> list[Listing]:
    return [Listing(name, "families", make) for name, make in FAMILIES.items()]


def is_chosen(name: str, group: str, words: Sequence[str] | None) -> bool:
    """No words choose everything."""
    return not words or name in words or group in words
