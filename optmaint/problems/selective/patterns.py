"""The table that the model chooses from: the patterns of work that each block can have."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optmaint.core.arrays import Array, Indexes
from optmaint.problems.selective.plant import Plant


@dataclass(frozen=True, eq=False)
class Patterns:
    """Pattern p is for block `block[p]`, and does the plant's entries `entries[first[p]:first[p + 1]]`.

    Block -1 is the sum of those whose pattern is already settled.
    """

    plant: Plant
    block: Indexes
    loss: Array
    first: Indexes
    entries: Indexes

    @classmethod
    def of(cls, plant: Plant, block: Sequence[int], loss: Sequence[float], done: list[list[int]]) -> "Patterns":
        first = np.cumsum([0, *map(len, done)])
        entries = np.array([entry for listed in done for entry in listed], dtype=np.intp)
        return cls(plant, np.array(block, dtype=np.intp), np.array(loss, dtype=float), first, entries)

    def __len__(self) -> int:
        return len(self.block)

    @cached_property
    def owner(self) -> Indexes:
        """The pattern that each of `entries` is in."""
        return np.repeat(np.arange(len(self)), np.diff(self.first))

    @cached_property
    def cost(self) -> Array:
        return np.bincount(self.owner, self.plant.cost[self.entries], len(self)).astype(float)

    @cached_property
    def work(self) -> Array:
        return np.bincount(self.owner, self.plant.work[self.entries], len(self)).astype(float)

    @cached_property
    def least_duration(self) -> Array:
        """How long each pattern would take if the crews had nothing else to do, or a lower bound on it."""
        plant, crews = self.plant, self.plant.instance.crews
        longest = np.zeros(len(self))
        if isinstance(crews, str):
            count = len(plant.names)
            pairs, pair = np.unique(self.owner * count + self.crew_of_entries, return_inverse=True)
            np.maximum.at(longest, pairs // count, np.bincount(pair, plant.work[self.entries]))
            return longest
        rounds = np.ceil(plant.jobs[self.entries] / crews)
        np.maximum.at(longest, self.owner, rounds * plant.job_time[self.entries])
        return np.maximum(longest, self.work / crews)

    @property
    def crew_of_entries(self) -> Indexes:
        return self.plant.own_crew[self.plant.row_of[self.entries]]

    def covers_every_block(self) -> bool:
        return np.count_nonzero(np.diff(self.block, prepend=-2)) == len(self.plant.block_names)

    def take(self, patterns: Indexes) -> "Patterns":
        sizes = np.diff(self.first)[patterns]
        first = np.concatenate([[0], np.cumsum(sizes)]).astype(np.intp)
        places = np.arange(first[-1]) + np.repeat(self.first[patterns] - first[:-1], sizes)
        return Patterns(self.plant, self.block[patterns], self.loss[patterns], first, self.entries[places])

    def core(self, doubtful: Indexes, settled: Indexes) -> "Patterns":
        """The doubtful patterns, followed by one that stands for all the settled ones."""
        core, rest = self.take(doubtful), self.take(settled)
        if not len(rest):
            return core
        return Patterns(
            self.plant,
            np.append(core.block, -1),
            np.append(core.loss, rest.loss.sum()),
            np.append(core.first, core.first[-1] + rest.first[-1]),
            np.concatenate([core.entries, rest.entries]),
        )

    def levels(self, picked: Indexes) -> Indexes:
        entries, levels = self.take(picked).entries, self.plant.idle()
        levels[self.plant.row_of[entries]] = self.plant.level_of[entries]
        return levels
