"""The models that a run can choose from: files in folders, and generated ones."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from benchmarks.families import FAMILIES
from benchmarks.user_models import USER_MODELS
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


def generated(seeds: Sequence[int]) -> list[Listing]:
    """A user-shaped model from a seed other than 0 is named as in "makespan@2"."""
    families = [Listing(name, "families", make) for name, make in FAMILIES.items()]
    return families + [
        Listing(f"{name}@{seed}" if seed else name, "user-shaped", partial(make, seed))
        for name, make in USER_MODELS.items()
        for seed in seeds
    ]


def is_chosen(name: str, group: str, words: Sequence[str] | None) -> bool:
    """No words choose everything."""
    return not words or any(word in (name, name.partition("@")[0], group) for word in words)
