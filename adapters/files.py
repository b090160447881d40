"""Unpack and decode .mps and .lp files, and pass them to the reader of their format."""

import bz2
import codecs
import contextlib
import gzip
import lzma
import os
import warnings
import zipfile
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path, PurePath
from typing import IO, Any

from pyomo_submod.errors import InputError, SubmodWarning, UnsupportedModelError
from pyomo_submod.model import LinearModel

# About twenty times the file of a model with a million variables.
MAX_FILE_BYTES = 3 * 2**30
CHUNK_BYTES = 2**24
# The beginning of a large file is parsed first, in these growing lengths, so that junk is refused
# before it fills the memory. Each is tried only on a file that is several times as long.
TRIAL_BYTES = (2**18, 2**20, 2**22, 2**24)
TRIAL_RATIO = 4
# Beyond this, a file is measured to its end before it is kept.
UNMEASURED_BYTES = 2**27

BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
LAST_LINE = {".mps": "ENDATA", ".lp": "End"}
# Gurobi and CPLEX use the last two for files with generated names.
FORMATS = {".mps": ".mps", ".lp": ".lp", ".rew": ".mps", ".rlp": ".lp"}
PACKED_SUFFIXES = (".gz", ".bz2", ".xz", ".zip")
# Packing is recognised by a file's first bytes, whatever its name says.
UNPACKERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\0": lzma.open,
}
ZIP_MARKS = (b"PK\3\4", b"PK\5\6")


def read_file(path: str | os.PathLike[str]) -> LinearModel:
    path = Path(path)
    suffix, raw = _read_bytes(path)
    text = decode(raw)
    del raw
    if not text or text.isspace():
        raise InputError(f"'{path}' is empty.")
    model, doubts = _parse(path, suffix, text)
    if model.own_shape == (0, 0):
        raise InputError(f"'{path}' holds no variables and no constraints.")
    for doubt in doubts:
        warnings.warn(doubt, SubmodWarning, stacklevel=2)
    return model


def _parse(
    path: Path, suffix: str, text: str, is_partial: bool = False
) -> tuple[LinearModel, list[str]]:
    from pyomo_submod.adapters.formats import lp, mps

    if "\0" in text:
        raise InputError(f"'{path}' is not a text file.")
    return (mps.read_mps if suffix == ".mps" else lp.read_lp)(path, text, is_partial)


def _check_beginning(path: Path, suffix: str, text: str) -> None:
    """Raise at a fault that the rest of the file cannot mend."""
    from pyomo_submod.adapters.formats.tokens import CutShort

    end = text.rfind("\n", len(text) // 2)
    whole_lines = text[: end if end >= 0 else len(text)]
    # The filler keeps a sign or an OBJNAME before the cut from taking the last line for a name.
    filler = "0" if suffix == ".lp" else LAST_LINE[suffix]
    with contextlib.suppress(CutShort, UnsupportedModelError):
        _parse(path, suffix, f"{whole_lines}\n{filler}\n{LAST_LINE[suffix]}\n", is_partial=True)


def _format_of(name: str) -> str | None:
    plain = PurePath(name.lower())
    if plain.suffix in PACKED_SUFFIXES:
        plain = PurePath(plain.stem)
    return FORMATS.get(plain.suffix)


def _read_bytes(path: Path) -> tuple[str, bytes]:
    """Return the file's format and its unpacked contents."""
    suffix = _format_of(path.name)
    unknown = InputError(
        f"'{path}' is not an .mps or .lp file (or .rew or .rlp), "
        f"plain or packed as {', '.join(PACKED_SUFFIXES)}."
    )
    if suffix is None and path.suffix.lower() != ".zip":
        raise unknown
    try:
        with contextlib.ExitStack() as stack:
            file: IO[bytes] = stack.enter_context(path.open("rb"))
            start, size = file.read(6), 0
            file.seek(0)
            if start.startswith(ZIP_MARKS):
                archive = stack.enter_context(zipfile.ZipFile(file))
                member = _only_model(path, archive)
                suffix, size = _format_of(member.filename) or suffix, member.file_size
                file = stack.enter_context(archive.open(member))
            for mark, unpack in UNPACKERS.items():
                if start.startswith(mark):
                    file = stack.enter_context(unpack(file))
            if suffix is None:
                raise unknown
            raw = None
            if max(size, path.stat().st_size) <= MAX_FILE_BYTES:
                raw = read_checked(file, MAX_FILE_BYTES, partial(_check_beginning, path, suffix))
            if raw is None:
                limit = f"{MAX_FILE_BYTES / 2**30:g} GiB"
                raise InputError(f"'{path}' is over the limit of {limit}, unpacked.")
            return suffix, raw
    except InputError:
        raise
    except RuntimeError:
        raise InputError(
            f"'{path}' needs a password or another unpacker. Unzip it first."
        ) from None
    except (EOFError, OSError, ValueError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        if cause := getattr(error, "strerror", None):
            raise InputError(f"'{path}' cannot be read: {cause}.") from None
        raise InputError(f"'{path}' is truncated or damaged, and cannot be unpacked.") from None


def _only_model(path: Path, archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    # macOS adds a shadow of each file.
    files = [
        member
        for member in archive.infolist()
        if not member.filename.endswith("/") and not PurePath(member.filename).name.startswith("._")
    ]
    models = [member for member in files if _format_of(member.filename)]
    if len(models or files) != 1:
        raise InputError(f"'{path}' must hold one .mps or .lp file, but holds {len(models)}.")
    return (models or files)[0]


def read_checked(file: IO[bytes], limit: int, check: Callable[[str], None]) -> bytes | None:
    """Return all of `file`, or None if it is over `limit`. `check` sees its beginning first."""
    raw = b""
    for length in TRIAL_BYTES:
        raw += file.read(TRIAL_RATIO * length - len(raw))
        if len(raw) < TRIAL_RATIO * length:
            return raw if len(raw) <= limit else None
        check(decode(raw[:length], is_whole=False))
    # Counting first keeps a small file that unpacks hugely from filling the memory.
    chunks, size = [raw], len(raw)
    while size <= limit and (chunk := file.read(CHUNK_BYTES)):
        size += len(chunk)
        chunks = [*chunks, chunk] if size <= UNMEASURED_BYTES else []
    if size > limit:
        return None
    if chunks:
        return b"".join(chunks)
    file.seek(0)
    return file.read()


def decode(raw: bytes, is_whole: bool = True) -> str:
    encoding = next((name for mark, name in BYTE_ORDER_MARKS.items() if raw.startswith(mark)), None)
    if encoding is None and raw[:4].count(0) == 2:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    try:
        text = codecs.getincrementaldecoder(encoding or "utf-8")().decode(raw, is_whole)
    except UnicodeDecodeError:
        # Only names can be affected, and Latin-1 keeps distinct names distinct.
        text = raw.decode("latin-1")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text if text.isascii() else text.replace("\xa0", " ").replace("\u2212", "-")
