"""The hybrid search's unweighted step: set packing with swaps of logarithmic size."""

import cython
import numpy as np

from pyomo_submod.arrays import ByColumn, by_row

NO_OWNER = -1


class UnweightedSearch:
    """Grow a packing by swapping in disjoint edges that outnumber the edges they meet.

    Take the packing's edges as nodes, and an edge that meets one or two of them as a loop or a
    link. A smallest piece with more links than nodes is a theta, or two cycles joined by a path
    or a node. Each can be walked as one trail that returns to its first node and then closes a
    second time. Two loops at one node are the 2-for-1 swap.
    """

    def __init__(self, edges: ByColumn) -> None:
        vertices = by_row(edges)
        vertex_count, self.edge_count = edges.shape
        self.edge_start = edges.indptr
        self.entry_vertex = edges.indices
        self.vertex_start = vertices.indptr
        self.slot_edge = vertices.indices
        self.owner = np.full(vertex_count, NO_OWNER, dtype=np.int32)
        self.chosen = np.zeros(self.edge_count, dtype=np.uint8)
        self.used = np.zeros(vertex_count, dtype=np.uint8)
        self.visited = np.zeros(self.edge_count, dtype=np.uint8)
        self.trail = np.zeros(self.edge_count + 1, dtype=np.int32)
        self.trail_size = 0
        self.origin = 0
        self.truncated = False
        self.work = 0
        self.limit = 0

    def fill(self) -> None:
        """Make the packing maximal, taking edges in their given order."""
        for edge in range(self.edge_count):
            self.take_if_free(edge)

    def improve(self, first: int, last: int, longest: int, work: int) -> int:
        """Make swaps of at most `longest` edges from the nodes in a range; return how many.

        `truncated` tells whether a trail was cut for its length. The search was complete only
        if it took less than `work`.
        """
        self.limit = self.work + work
        self.truncated = False
        swaps = 0
        with cython.nogil:
            for node in range(first, last):
                if self.chosen[node]:
                    self.origin = node
                    self.visited[node] = 1
                    found = self.walk(node, False, longest)
                    self.visited[node] = 0
                    if found:
                        self.apply_trail()
                        swaps += 1
        return swaps

    def walk(self, node: int, closed: bool, room: int) -> bool:
        """Extend the trail from `node`; on success the trail is left in place."""
        for entry in range(self.edge_start[node], self.edge_start[node + 1]):
            vertex = self.entry_vertex[entry]
            if self.used[vertex]:
                continue
            for slot in range(self.vertex_start[vertex], self.vertex_start[vertex + 1]):
                if self.work >= self.limit:
                    return False
                link = self.slot_edge[slot]
                end = self.far_end(link, node, vertex)
                if end == NO_OWNER or (self.visited[end] and not closed and end != self.origin):
                    continue
                returns = self.visited[end]
                found = bool(returns and closed)
                self.trail[self.trail_size] = link
                self.trail_size += 1
                if not found and room > (1 if closed or returns else 2):
                    self.mark(link, 1)
                    self.visited[end] = 1
                    found = self.walk(end, closed or returns, room - 1)
                    self.visited[end] = returns
                    self.mark(link, 0)
                elif not found:
                    self.truncated = True
                if found:
                    return True
                self.trail_size -= 1
        return False

    def far_end(self, link: int, node: int, vertex: int) -> int:
        """Return the node that `link` leads to from `node`, or NO_OWNER if it cannot be used."""
        self.work += 12
        if link == node:
            return NO_OWNER
        end = node
        for entry in range(self.edge_start[link], self.edge_start[link + 1]):
            other = self.entry_vertex[entry]
            owner = self.owner[other]
            # A link that meets the node twice is walked from its first vertex only.
            if self.used[other] or (owner == node and other < vertex):
                return NO_OWNER
            if owner != NO_OWNER and owner != node and owner != end:
                if end != node:
                    return NO_OWNER
                end = owner
        return end

    def mark(self, link: int, value: int) -> None:
        for entry in range(self.edge_start[link], self.edge_start[link + 1]):
            self.used[self.entry_vertex[entry]] = value

    def apply_trail(self) -> None:
        # The evicted nodes are noted behind the links: there is room, as the two are distinct.
        end = self.trail_size
        for place in range(self.trail_size):
            link = self.trail[place]
            for entry in range(self.edge_start[link], self.edge_start[link + 1]):
                owner = self.owner[self.entry_vertex[entry]]
                if owner != NO_OWNER:
                    self.release(owner)
                    self.trail[end] = owner
                    end += 1
        for place in range(self.trail_size):
            self.take_if_free(self.trail[place])
        for place in range(self.trail_size, end):
            evicted = self.trail[place]
            for entry in range(self.edge_start[evicted], self.edge_start[evicted + 1]):
                vertex = self.entry_vertex[entry]
                for slot in range(self.vertex_start[vertex], self.vertex_start[vertex + 1]):
                    if self.owner[vertex] != NO_OWNER:
                        break
                    self.take_if_free(self.slot_edge[slot])
        self.trail_size = 0

    def release(self, edge: int) -> None:
        self.chosen[edge] = 0
        for entry in range(self.edge_start[edge], self.edge_start[edge + 1]):
            self.owner[self.entry_vertex[entry]] = NO_OWNER

    def take_if_free(self, edge: int) -> None:
        for entry in range(self.edge_start[edge], self.edge_start[edge + 1]):
            if self.owner[self.entry_vertex[entry]] != NO_OWNER:
                return
        self.chosen[edge] = 1
        for entry in range(self.edge_start[edge], self.edge_start[edge + 1]):
            self.owner[self.entry_vertex[entry]] = edge
