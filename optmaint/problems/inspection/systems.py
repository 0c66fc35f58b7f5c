"""A system's figures as arrays."""

from collections import Counter
from functools import cached_property

import numpy as np

from optmaint.problems.inspection.instance import Component, InspectionInstance, System
from optmaint.reliability.lifetimes import Lifetime, Lifetimes
from optmaint.reliability.modules import Module, Vote, series_blocks


class Machine:
    """`number` is the system's place in the fleet, which picks its stream of draws."""

    def __init__(self, number: int, row: System, components: list[Component], module: Module) -> None:
        self.number, self.row, self.module, self.components = number, row, module, components
        self.defect = Lifetimes(component.defect for component in components)
        self.delay = Lifetimes(component.delay for component in components)
        self.replacement = np.array([component.replacement_cost for component in components])
        self.life = self.defect.mean() + self.delay.mean()

    def __len__(self) -> int:
        return len(self.components)

    @cached_property
    def in_series(self) -> bool:
        return all(isinstance(block, int) for block in series_blocks(self.module))

    @cached_property
    def in_parallel(self) -> bool:
        module = self.module
        return isinstance(module, Vote) and module.needed == 1 and all(isinstance(p, int) for p in module.parts)

    @cached_property
    def kinds(self) -> Counter[tuple[Lifetime, Lifetime, float]]:
        return Counter((row.defect, row.delay, row.replacement_cost) for row in self.components)


def machines_of(instance: InspectionInstance) -> list[Machine]:
    return [
        Machine(number, system, rows, instance._module(system, rows))
        for number, (system, rows) in enumerate(instance._fleet)
    ]
