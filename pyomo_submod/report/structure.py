"""Say in a few lines what translation recognised."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from pyomo_submod.arrays import Indices
from pyomo_submod.core.instance import Instance
from pyomo_submod.core.product_model import ProductModel
from pyomo_submod.errors import list_some
from pyomo_submod.model import LinearModel
from pyomo_submod.report.names import INDEX
from pyomo_submod.structure.blocks import find_blocks
from pyomo_submod.translate.translation import ROW_KINDS, Translation


def structure_of(instance: Instance) -> str:
    if instance.domains:
        box = instance.domains
        counts = box.binary.sum(), (box.integer & ~box.binary).sum(), (~box.integer).sum()
        return "mixed model with {} binary, {} integer and {} continuous variables".format(*counts)
    if not instance.is_linear:
        clients, sites = instance.service.shape
        return f"submodular objective over {sites} sites and {clients} clients"
    if instance.is_packing:
        return "set packing" if np.all(instance.upper == 1) else "packing with capacities"
    if not instance.counting.all():
        return "binary model with side rows"
    return "set covering" if np.isinf(instance.upper).all() else "assignment or partitioning"


def recognised(model: LinearModel, instance: Instance) -> str:
    if products := model.added_shape[1] - model.sos_shape[1]:
        return f"quadratic objective with {products} products of binaries"
    return structure_of(instance)


def size_of(model: LinearModel) -> str:
    rows, columns = model.own_shape
    sense = "maximise" if model.maximize else "minimise"
    entries = model.matrix.indptr[rows]
    return f"{model.name}: {sense}, {columns} variables, {rows} rows, {entries} non-zeros"


def describe_products(model: ProductModel) -> list[str]:
    products = f"quadratic objective with {len(model.products.weight)} products of binaries"
    return [size_of(model), f"recognised: {products}, searched as they are"]


class BlocksFound(NamedTuple):
    """`links` and `shared` are the user's rows and variables that tie the blocks together."""

    description: str
    links: Indices
    shared: Indices


def blocks_found(model: LinearModel, translation: Translation) -> BlocksFound | None:
    """Describe the blocks, as in: 60 blocks of work, weekend, tied by 280 rows of cover."""
    with np.errstate(all="ignore"):
        blocks = find_blocks(translation.instance)
    if blocks is None:
        return None

    def families(columns: Indices) -> str:
        behind = translation.postsolve.columns_behind(columns)
        names = _families(model.column_names, behind[behind < model.own_shape[1]].tolist())
        return list_some(names, len(names))

    # The rows that became clients are links too.
    kept = translation.postsolve.rows_behind(
        blocks.links[blocks.links < translation.instance.row_count]
    )
    replaced = np.flatnonzero(translation.row_kind == ROW_KINDS.index("linking"))
    rows = model.own_rows(np.union1d(kept, replaced))
    links = _families(model.row_names, rows)
    counted = (f"{count} row{'s' * (count > 1)} of {name}" for name, count in links.items())
    members = families(np.flatnonzero(blocks.of_column[: translation.instance.size] >= 0))
    text = f"{blocks.count} blocks of {members}, tied by {list_some(counted, len(links))}"
    text += f" and by {families(blocks.shared)}" if len(blocks.shared) else ""
    shared = translation.postsolve.columns_behind(blocks.shared)
    return BlocksFound(text, np.array(rows, dtype=np.intp), shared)


def _families(names: Sequence[str], indices: Iterable[int]) -> dict[str, int]:
    """Count these names without their indices, the commonest first."""
    return dict(Counter(INDEX.sub("", names[index]) for index in indices).most_common())


def describe(model: LinearModel, translation: Translation) -> list[str]:
    counts = np.bincount(translation.row_kind[: model.own_shape[0]], minlength=len(ROW_KINDS))
    kinds = [f"{count} {kind}" for kind, count in zip(ROW_KINDS, counts, strict=True) if count]
    instance = translation.instance
    blocks = blocks_found(model, translation)
    return [
        size_of(model),
        f"rows: {', '.join(kinds) or 'none'}",
        f"recognised: {recognised(model, instance)}, k = {instance.k}",
        *([f"blocks: {blocks.description}"] if blocks else []),
    ]
