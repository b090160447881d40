"""Choose which items to merge for the next coarser level, and merge their matrices."""

from typing import Any

import cython


def merge_neighbours(
    graph: Any, order: Any, label: Any, size: Any, largest: float, leader: Any
) -> None:
    """Let each item that is still alone, in `order`, join the neighbour that pulls it hardest.

    The pull is the edge's weight squared, over the size of what would be joined. Only items with
    the same `label` merge, up to a `largest` size. `leader` starts at -1, and ends as the item
    that each has joined or else itself. `size` ends with each leader's total.
    """
    start, neighbour, weight = graph.indptr, graph.indices, graph.data
    with cython.nogil:
        for place in range(order.shape[0]):
            item = order[place]
            if leader[item] >= 0:
                continue
            best, hardest = item, 0.0
            for entry in range(start[item], start[item + 1]):
                other = neighbour[entry]
                head = other if leader[other] < 0 else leader[other]
                pull = weight[entry] * weight[entry] / size[head]
                if (
                    pull > hardest
                    and label[other] == label[item]
                    and size[head] + size[item] <= largest
                ):
                    best, hardest = head, pull
            leader[item] = leader[best] = best
            if best != item:
                size[best] += size[item]


def add_up_lines(
    matrix: Any, lines: Any, line_into: Any, index_into: Any, merged: Any, diagonal: Any
) -> int:
    """Add up the lines of `matrix` by `line_into`, and its indices by `index_into`.

    `lines` lists the lines in the order of `line_into`. `merged` has room for the answer, and a
    scratch array of -1 for each merged index. Return the number of entries, which are not sorted.
    If `diagonal` is not empty, the entries within one merged line are added to it instead.
    """
    start, index, weight = matrix.indptr, matrix.indices, matrix.data
    new_weight, new_index, new_start, entry_of = merged
    count = 0
    with cython.nogil:
        for place in range(lines.shape[0]):
            line = lines[place]
            first = new_start[line_into[line]]
            for entry in range(start[line], start[line + 1]):
                other = index_into[index[entry]]
                if diagonal.shape[0] and other == line_into[line]:
                    diagonal[other] += weight[entry]
                    continue
                if entry_of[other] < first:
                    entry_of[other], new_index[count], new_weight[count] = count, other, 0.0
                    count += 1
                new_weight[entry_of[other]] += weight[entry]
            new_start[line_into[line] + 1] = count
    return count
