"""Check the text of an MPS file without keeping its model."""

from pathlib import Path

from pyomo_submod.adapters.formats.mps import read_mps


def check_numbers(path: Path, text: str) -> None:
    """Raise at a faulty line, such as one with the number 2,5."""
    read_mps(path, text)


def check_fixed_format(path: Path, text: str) -> None:
    """Raise at a line that is faulty in the fixed format too, such as one with an unknown row."""
    read_mps(path, text)
