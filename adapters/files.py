"""Read .mps and .lp files. HiGHS parses them, once they are decoded and known to be whole."""

import codecs
import gzip
import os
import re
import tempfile
import zlib
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from pyomo_submod.adapters.mps_checks import check_fixed_format, check_numbers
from pyomo_submod.errors import InputError, list_some, unsupported
from pyomo_submod.model import INFINITE, LinearModel

# About twenty times the file of a model with a million variables.
MAX_FILE_BYTES = 3 * 2**30
CHUNK_BYTES = 2**24

BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
LAST_LINE = {".mps": "ENDATA", ".lp": "End"}
# HiGHS warns and reads on when it has to skip part of a file. That would be a silent misread.
DATA_LOST = re.compile(r"ignor|not defined|duplicate|same name|cannot|unable", re.IGNORECASE)


def read_file(path: str | os.PathLike[str]) -> LinearModel:
    path = Path(path)
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    if suffix not in LAST_LINE:
        raise InputError(f"'{path}' is not an .mps or .lp file, plain or gzipped.")
    text = _decode(_read_bytes(path))
    if not text or text.isspace():
        raise InputError(f"'{path}' is empty.")
    if "\0" in text:
        raise InputError(f"'{path}' is not a text file.")
    if not re.search(rf"(?im)^\s*{LAST_LINE[suffix]}\b", text[-CHUNK_BYTES // 16 :]):
        raise InputError(
            f"'{path}' is truncated, or not an {suffix} file: it has no {LAST_LINE[suffix]} line."
        )
    if suffix == ".mps":
        check_numbers(path, text)
    return _as_model(_parse(path, text, suffix), path, _commented_maximum(text))


def _commented_maximum(text: str) -> int:
    """Return the sign that restores the costs of a maximisation written by PuLP, else 0.

    PuLP records the sense of an MPS file in a comment alone. Under the same comment PuLP 4
    negates the costs and PuLP 3 does not; only their exponents tell them apart (e0, e+00).
    """
    if not re.match(r"(?i)\s*\*SENSE:\s*max", text) or "OBJSENSE" in text[:1000]:
        return 0
    number = re.search(r"[ -]\d\.\d{12}e(?:\+\d\d|-0\d|(?P<unpadded>\d+|-\d))\s", text)
    return -1 if number and number["unpadded"] else 1


def _read_bytes(path: Path) -> bytes:
    too_large = InputError(
        f"'{path}' is over the limit of {MAX_FILE_BYTES / 2**30:g} GiB, unpacked."
    )
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise too_large
        with path.open("rb") as file:
            if file.read(2) != b"\x1f\x8b":
                return path.read_bytes()
        chunks = []
        with gzip.open(path) as packed:
            # Counting first keeps a small file that unpacks hugely from filling the memory.
            size = 0
            while chunk := packed.read(CHUNK_BYTES):
                size += len(chunk)
                if size > MAX_FILE_BYTES:
                    raise too_large
                if size <= 32 * CHUNK_BYTES:
                    chunks.append(chunk)
            if size <= 32 * CHUNK_BYTES:
                return b"".join(chunks)
            packed.rewind()
            return packed.read()
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(f"'{path}' is a truncated or damaged gzip file.") from None
    except OSError as error:
        raise InputError(f"'{path}' cannot be read: {error.strerror}.") from None


def _decode(raw: bytes) -> str:
    encoding = next((name for mark, name in BYTE_ORDER_MARKS.items() if raw.startswith(mark)), None)
    if encoding is None and raw[:4].count(0) == 2:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        # Only names can be affected, and Latin-1 keeps distinct names distinct.
        text = raw.decode("latin-1")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text if text.isascii() else text.replace("\xa0", " ").replace("\u2212", "-")


def _parse(path: Path, text: str, suffix: str) -> Any:
    solver = highspy.Highs()
    with tempfile.TemporaryDirectory(prefix="submod-") as folder:
        copy, log = Path(folder, "model" + suffix), Path(folder, "log")
        copy.write_text(text + "\n", encoding="utf-8", newline="\n")
        settings = {
            "log_to_console": False,
            "log_file": str(log),
            "small_matrix_value": 1e-12,
            "large_matrix_value": INFINITE,
            "infinite_cost": INFINITE,
        }
        for name, setting in settings.items():
            solver.setOptionValue(name, setting)
        status = solver.readModel(str(copy))
        solver.setOptionValue("log_file", "")
        lines = (
            log.read_text(encoding="utf-8", errors="replace")
            .replace(str(copy), path.name)
            .splitlines()
        )
    if any("switching to fixed format" in line for line in lines):
        check_fixed_format(path, text)
    faults = [
        " ".join(line.partition(":")[2].split())
        for line in lines
        if line.startswith("ERROR") or (line.startswith("WARNING") and DATA_LOST.search(line))
    ]
    if faults or status == highspy.HighsStatus.kError:
        cause = list_some(faults, len(faults), "; ") or f"it is not a valid {suffix} file"
        raise InputError(f"'{path}' cannot be read: {cause}.")
    return solver


def _as_model(solver: Any, path: Path, commented_max: int) -> LinearModel:
    if solver.getHessianNumNz():
        raise unsupported([f"'{path}' has a quadratic objective"], 1, "Linearise it.")
    lp = solver.getLp()
    if not lp.num_col_ and not lp.num_row_:
        raise InputError(f"'{path}' holds no variables and no constraints.")
    names = lp.col_names_
    kinds = np.array([int(kind) for kind in lp.integrality_] or [0] * lp.num_col_)
    semi = np.flatnonzero(kinds > int(highspy.HighsVarType.kInteger))
    if len(semi):
        offences = (f"variable '{names[column]}' is semi-continuous" for column in semi)
        raise unsupported(offences, len(semi), "Use a MIP solver such as CBC or HiGHS.")
    entries = lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_
    return LinearModel(
        np.array(lp.col_cost_) * (commented_max or 1),
        sparse.csc_array(entries, shape=(lp.num_row_, lp.num_col_), dtype=np.float64),
        lp.row_lower_,
        lp.row_upper_,
        maximize=bool(commented_max) or lp.sense_ == highspy.ObjSense.kMaximize,
        offset=lp.offset_,
        column_lower=lp.col_lower_,
        column_upper=lp.col_upper_,
        integer=kinds,
        column_names=names or None,
        row_names=lp.row_names_ or None,
        name=path.name,
    )
