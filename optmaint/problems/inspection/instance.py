"""The keys of an inspection instance, and of its plans."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, ClassVar, Literal

from pydantic import Field

from optmaint.core.instance import Instance
from optmaint.core.record import Amount, Count, CountedRow, Name, PlanRow, Positive
from optmaint.errors import Fault, InputError
from optmaint.problems.fields import Distribution, Intervals, RowWithLifetimes, StructureField
from optmaint.reliability.lifetimes import Lifetime
from optmaint.reliability.modules import Module, vote
from optmaint.reliability.structures import resolve

_ARRANGEMENT = {"needed", "structure"}


class Component(RowWithLifetimes):
    """A defect appears after one random time, and becomes a failure after another."""

    _prefixes: ClassVar[tuple[str, ...]] = ("defect_", "delay_")
    _refers_to: ClassVar[Mapping[str, str]] = {"system": "systems"}

    system: Name | None = Field(None, description="In a fleet, the system that it is part of.")
    replacement_cost: Amount = Field(description="The cost of each replacement.")
    defect_distribution: Distribution = Field("weibull", description="The family of the time to a defect.")
    defect_shape: Positive | None = None
    defect_scale: Positive | None = None
    delay_distribution: Distribution = Field("weibull", description="The family of the delay to failure.")
    delay_shape: Positive | None = None
    delay_scale: Positive | None = None

    @property
    def defect(self) -> Lifetime:
        return self._lifetime("defect_")

    @property
    def delay(self) -> Lifetime:
        return self._lifetime("delay_")


class System(CountedRow):
    inspection_cost: Amount = Field(description="The cost of one inspection.")
    failure_cost: Amount = Field(description="The cost of a system failure, besides the replacements.")
    needed: Count | None = Field(None, description="Components that must work; all of them by default.")
    structure: StructureField | None = None
    intervals: Intervals = "continuous"
    inspection_time: Amount | None = Field(None, description="What one inspection uses of the capacity.")
    max_failure_rate: Amount | None = Field(None, description="The most system failures per unit time.")

    def _faults(self) -> Iterator[Fault]:
        if self.needed is not None and self.structure is not None:
            yield Fault(("needed",), "is given with structure: use one or the other")

    @classmethod
    def _inherited(cls, row: Mapping[str, Any], defaults: Mapping[str, Any]) -> Mapping[str, Any]:
        unused = _ARRANGEMENT if row.keys() & _ARRANGEMENT else set()
        return {key: value for key, value in defaults.items() if key not in unused}


class InspectionInstance(Instance):
    """How often to look for the defects that precede failures. Without `systems`, it is one system."""

    problem: Literal["inspection"] = "inspection"
    inspection_cost: Amount | None = None
    failure_cost: Amount | None = None
    needed: Count | None = None
    structure: StructureField | None = None
    intervals: Intervals = "continuous"
    inspection_time: Amount | None = None
    max_failure_rate: Amount | None = None
    inspection_capacity: Amount | None = Field(None, description="A limit on Σ inspection_time / interval.")
    systems: tuple[System, ...] = ()
    components: tuple[Component, ...] = Field(min_length=1)

    @cached_property
    def _fleet(self) -> list[tuple[System, list[Component]]]:
        if not self.systems:
            keys = {key: getattr(self, key) for key in System.model_fields if key not in ("name", "count")}
            return [(System(name="system", **keys), list(self.components))]
        members: dict[str, list[Component]] = {system.name: [] for system in self.systems}
        for row in self.components:
            for name in self._named("systems", row.system) if row.system else ():
                members[name].append(row)
        return [(system, members[system.name]) for system in self.systems]

    def _module(self, system: System, rows: list[Component]) -> Module:
        if system.structure is None:
            return vote(system.needed or len(rows), range(len(rows)))
        return resolve(system.structure, [row.name for row in rows], self._families["components"], {})

    def _faults(self) -> Iterator[Fault]:
        try:
            _ = "systems" in self.model_fields_set or self._fleet
        except InputError as error:
            yield from error.faults

    def _table_faults(self) -> Iterator[Fault]:
        for index, row in enumerate(self.components):
            if (row.system is None) == bool(self.systems):
                cause = "is required in a fleet" if self.systems else "needs a table of systems"
                yield self._row_fault("components", index, "system", cause)
        for index, (system, rows) in enumerate(self._fleet):
            for key, cause in self._system_faults(system, rows):
                yield self._row_fault("systems", index, key, cause) if self.systems else Fault((key,), cause)

    def _system_faults(self, system: System, rows: list[Component]) -> Iterator[tuple[str, str]]:
        if self.inspection_capacity is not None and system.inspection_time is None:
            yield "inspection_time", "is required, because there is an inspection_capacity"
        if not rows:
            yield "name", "no component is in this system"
        elif (system.needed or 0) > len(rows):
            yield "needed", f"{system.needed} must be at most the number of components ({len(rows)})"
        else:
            try:
                self._module(system, rows)
            except InputError as error:
                yield from (("structure", fault.cause) for fault in error.faults)


class Decision(PlanRow):
    """An empty `interval` is never to inspect. A single system needs no name."""

    _headings: ClassVar[tuple[tuple[str, ...], ...]] = (("interval",),)

    system: Name | None = None
    interval: Positive | None = None
