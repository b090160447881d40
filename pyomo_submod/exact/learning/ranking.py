"""A heap of columns."""

import numpy as np


class Ranking:
    """The column with the highest `score` is `heap[0]`. One that is absent has the place -1."""

    def __init__(self, size: int) -> None:
        self.score = np.zeros(size)
        self.heap = np.zeros(size, dtype=np.int32)
        self.place = np.full(size, -1, dtype=np.int32)
        self.count = 0

    def clear(self) -> None:
        for place in range(self.count):
            self.place[self.heap[place]] = -1
        self.count = 0

    def insert(self, column: int) -> None:
        if self.place[column] < 0:
            self.count += 1
            self.rise(column, self.count - 1)

    def promote(self, column: int, gain: float) -> None:
        self.score[column] += gain
        if self.place[column] >= 0:
            self.rise(column, self.place[column])

    def rise(self, column: int, place: int) -> None:
        while place and self.score[self.heap[(place - 1) >> 1]] < self.score[column]:
            self.heap[place] = self.heap[(place - 1) >> 1]
            self.place[self.heap[place]] = place
            place = (place - 1) >> 1
        self.heap[place] = column
        self.place[column] = place

    def pop(self) -> None:
        self.place[self.heap[0]] = -1
        self.count -= 1
        if not self.count:
            return
        column, place = self.heap[self.count], 0
        while 2 * place + 1 < self.count:
            child = 2 * place + 1
            if child + 1 < self.count:
                child += self.score[self.heap[child + 1]] > self.score[self.heap[child]]
            if self.score[self.heap[child]] <= self.score[column]:
                break
            self.heap[place] = self.heap[child]
            self.place[self.heap[place]] = place
            place = child
        self.heap[place] = column
        self.place[column] = place
