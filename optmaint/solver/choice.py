"""The model that several problems share: one option for each item, under limits, at the least loss."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optmaint.core.result import within
from optmaint.solver.modelling import at_most, pyo, scale_for

Array = NDArray[np.float64]
Indexes = NDArray[np.intp]


@dataclass(frozen=True)
class Choices:
    """Option k belongs to item `item[k]`, which runs upwards from 0 and skips none.

    `limits` maps a limit's name to what each option uses of it, and how much there is. Losses and
    uses are finite and not negative.
    """

    item: Indexes
    loss: Array
    limits: Mapping[str, tuple[Array, float]] = field(default_factory=dict)

    @cached_property
    def starts(self) -> Indexes:
        return np.flatnonzero(np.diff(self.item, prepend=-1))

    def least(self, values: Array) -> Array:
        """Each item's least value."""
        return np.minimum.reduceat(values, self.starts)

    def cheapest(self, values: Array) -> Indexes:
        """Each item's first option of least value."""
        ties = np.flatnonzero(values == self.least(values)[self.item])
        return ties if len(ties) == len(self.starts) else ties[np.diff(self.item[ties], prepend=-1) > 0]

    def total(self, picked: Indexes) -> float:
        return math.fsum(self.loss[picked].tolist())

    def fits(self, picked: Indexes) -> bool:
        return all(within(math.fsum(use[picked].tolist()), limit) for use, limit in self.limits.values())

    def possible(self) -> NDArray[np.bool_]:
        """The options that break no limit even if every other item uses as little of it as it can."""
        keep = np.ones(len(self.item), dtype=bool)
        for use, limit in self.limits.values():
            least = self.least(use)
            keep &= within(use - least[self.item] + math.fsum(least.tolist()), limit)
        return keep

    def take(self, options: Indexes) -> "Choices":
        """Only these options, which are in rising order; items left with none drop out."""
        item = np.cumsum(np.diff(self.item[options], prepend=-1) > 0) - 1
        limits = {name: (use[options], limit) for name, (use, limit) in self.limits.items()}
        return Choices(item, self.loss[options], limits)


def choice_model(
    name: str,
    options: Sequence[tuple[Any, Any]],
    loss: Sequence[float],
    limits: Mapping[str, tuple[Sequence[float], float]],
    reference: float,
    loss_doc: str,
) -> Any:
    """`options` are (item, option) labels, and `reference` is about the size of a good plan's loss."""
    options_of: dict[Any, list[Any]] = {}
    for item, option in options:
        options_of.setdefault(item, []).append(option)

    m = pyo.ConcreteModel(name)
    m.ITEMS = pyo.Set(initialize=list(options_of))
    m.OPTIONS = pyo.Set(dimen=2, initialize=options)
    m.loss = pyo.Param(m.OPTIONS, initialize=dict(zip(options, loss, strict=True)))
    m.scale = pyo.Param(initialize=scale_for(reference))

    m.choose = pyo.Var(m.OPTIONS, within=pyo.Binary)

    @m.Constraint(m.ITEMS)
    def one_option(m: Any, item: Any) -> Any:
        return sum(m.choose[item, option] for option in options_of[item]) == 1

    for limit_name, (use, limit) in limits.items():
        used = sum(amount * m.choose[option] for option, amount in zip(options, use, strict=True))
        m.add_component(limit_name, pyo.Constraint(expr=at_most(used, limit)))

    m.objective = pyo.Objective(expr=m.scale * pyo.sum_product(m.loss, m.choose), doc=loss_doc)
    return m
