"""A picture of the constraint matrix, sorted so that its blocks and linking rows show."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import Indices, Mask, by_row, lengths, line_of_entry, mask_of
from pyomo_submod.model import LinearModel
from pyomo_submod.report.names import INDEX
from pyomo_submod.report.structure import BlocksFound

# The most cells on a side. A larger matrix is coarsened, so an explanation stays small.
MOST_CELLS = 300
NAMES_IN_A_LABEL = 3
MOST_BANDS = 12
EMPTY, OTHER, LINK, EVEN_BLOCK, ODD_BLOCK = range(5)
COLOURS = ("white", "#555555", "#d1495b", "#00798c", "#edae49")


class Band(NamedTuple):
    """Consecutive rows or columns of the picture that share a label."""

    label: str
    start: int
    stop: int


@dataclass(frozen=True, eq=False)
class MatrixPicture:
    """`cells` holds places in `COLOURS`. The bands count the model's own rows and columns."""

    cells: np.ndarray
    rows: list[Band]
    columns: list[Band]

    def draw(self, ax: Any, title: str) -> None:
        from matplotlib.colors import ListedColormap

        extent = (0, self.columns[-1].stop, self.rows[-1].stop, 0)
        style = {"aspect": "auto", "interpolation": "nearest", "vmin": 0, "vmax": len(COLOURS) - 1}
        ax.imshow(self.cells, cmap=ListedColormap(COLOURS), extent=extent, **style)
        for axis, line, bands in (
            (ax.yaxis, ax.axhline, self.rows),
            (ax.xaxis, ax.axvline, self.columns),
        ):
            middles = [(band.start + band.stop) / 2 for band in bands]
            axis.set_ticks(middles, [band.label for band in bands], parse_math=False)
            for band in bands[1:]:
                line(band.start, color="#999999", linewidth=0.6)
        ax.tick_params(length=0)
        ax.tick_params("x", labelrotation=30)
        ax.set_title(title, parse_math=False, wrap=True, fontsize="medium")


def picture_of(model: LinearModel, blocks: BlocksFound | None) -> MatrixPicture | None:
    """Sort the rows and columns by block, and those in no block by name."""
    row_count, column_count = model.own_shape
    matrix = by_row(model.matrix[:row_count, :column_count])
    if not matrix.nnz:
        return None
    row, column = line_of_entry(matrix), matrix.indices
    is_link = mask_of(blocks.links if blocks else [], row_count)
    block = np.full(row_count + column_count, -1)
    if blocks:
        inside = ~is_link[row] & ~np.isin(column, blocks.shared)
        block = _components(row[inside], row_count + column[inside], len(block))
    row_place, row_bands = _sorted(model.row_names, block[:row_count])
    column_place, column_bands = _sorted(model.column_names, block[row_count:])
    shade = np.where(block[row] >= 0, EVEN_BLOCK + block[row] % 2, OTHER + is_link[row])
    height, width = min(row_count, MOST_CELLS), min(column_count, MOST_CELLS)
    cells = np.zeros((height, width), dtype=np.uint8)
    down, across = row_place * height // row_count, column_place * width // column_count
    cells[down[row], across[column]] = shade
    return MatrixPicture(cells, row_bands, column_bands)


def _components(first: Indices, second: Indices, count: int) -> Indices:
    """Number the connected parts of a graph from 0, and give a node with no edge -1."""
    graph = sparse.coo_array((np.ones(len(first)), (first, second)), shape=(count, count))
    label = sparse.csgraph.connected_components(graph, directed=False)[1]
    joined: Mask = lengths(by_row(graph + graph.T)) > 0
    part = np.full(count, -1)
    part[joined] = np.unique(label[joined], return_inverse=True)[1]
    return part


def _sorted(names: Sequence[str], block: Indices) -> tuple[Indices, list[Band]]:
    """Place the blocks first and then the other families, the largest first. Label each band."""
    stems = [INDEX.sub("", names[index]) for index in range(len(block))]
    families, family = np.unique(stems, return_inverse=True)

    def by_size(members: Mask) -> Indices:
        sizes = np.bincount(family[members], minlength=len(families))
        return np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]

    band_of = np.full(len(families), MOST_BANDS)
    outside = by_size(block < 0)[: MOST_BANDS - 1]
    band_of[outside] = 1 + np.arange(len(outside))
    band = np.where(block >= 0, 0, band_of[family])
    within = families[by_size(block >= 0)].tolist()
    listed = "\n".join(within[:NAMES_IN_A_LABEL] + ["..."] * (len(within) > NAMES_IN_A_LABEL))
    labels = {0: listed, MOST_BANDS: "others"} | dict(enumerate(families[outside].tolist(), 1))
    codes, sizes = np.unique(band, return_counts=True)
    bands = [
        Band(labels[code], stop - size, stop)
        for code, size, stop in zip(codes, sizes.tolist(), sizes.cumsum().tolist(), strict=True)
    ]
    return np.argsort(np.lexsort((block, band))), bands
