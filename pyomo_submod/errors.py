"""Everything the package raises or warns of, and how names appear in messages."""

import html
from collections.abc import Iterable, Sequence
from itertools import islice

NAMES_SHOWN = 5


class SubmodError(Exception):
    """Base class of the package's errors."""


class InputError(SubmodError, ValueError):
    """A model, file, objective, matroid or option is malformed."""


class UnsupportedModelError(SubmodError, ValueError):
    """The model is well formed, but not of a kind this solver takes."""


class OracleError(SubmodError):
    """A user's function raised, or returned something unusable."""


class MipNotFoundError(SubmodError):
    """The MIP solver that was asked for is not installed."""


class SubmodWarning(UserWarning):
    """The solve went on, but without something that was asked for."""


def list_some(items: Iterable[str], total: int, separator: str = ", ") -> str:
    """Join the first few of `total` items and count the rest."""
    text = separator.join(islice(items, NAMES_SHOWN))
    return text if total <= NAMES_SHOWN else f"{text}{separator}and {total - NAMES_SHOWN} more"


def name_some(names: Sequence[str], indices: Iterable[int]) -> str:
    """Quote the first few of the names at `indices`."""
    chosen = list(indices)
    return list_some((f"'{names[index]}'" for index in chosen), len(chosen))


def html_table(rows: Iterable[Sequence[object]], headings: Sequence[str] = ()) -> str:
    """A table for a notebook. Neither the browser nor MathJax reads anything into the names."""

    def line(cells: Sequence[object], tag: str) -> str:
        texts = (html.escape(str(cell)) for cell in cells)
        return (
            "<tr>"
            + "".join(f'<{tag} style="text-align: left">{t}</{tag}>' for t in texts)
            + "</tr>"
        )

    head = f"<thead>{line(headings, 'th')}</thead>" if headings else ""
    body = "".join(line(cells, "td") for cells in rows)
    return f'<table class="tex2jax_ignore mathjax_ignore">{head}<tbody>{body}</tbody></table>'


def unsupported(offences: Iterable[str], total: int, remedy: str) -> UnsupportedModelError:
    """Build the error for a model with `total` offending parts."""
    listing = list_some(offences, total, "\n  - ")
    return UnsupportedModelError(f"This model is not supported:\n  - {listing}\n{remedy}")
