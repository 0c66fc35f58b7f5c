"""The Pyomo model of selective maintenance. formulations/selective.md gives its mathematics."""

from collections import defaultdict
from collections.abc import Collection
from typing import Any

from optmaint.problems.selective.patterns import Patterns
from optmaint.problems.selective.plant import ComponentPlant
from optmaint.solver.modelling import at_most, pyo, scale_for

_OBJECTIVE_DOCS = {"min_reliability": "-log(reliability)", "budget": "cost", "break_time": "duration"}


def selective_model(
    patterns: Patterns,
    measure: str,
    limits: dict[str, float],
    crews: int | str,
    reference: float,
    exposed: Collection[int] = (),
) -> Any:
    """Minimise the quantity behind the limit called `measure`, whose size is about `reference`.

    The rows in `exposed` get variables of their own, for users' constraints.
    """
    m = pyo.ConcreteModel("selective")
    m.scale = pyo.Param(initialize=scale_for(reference))
    _choose_patterns(m, patterns)
    if measure == "break_time" or "break_time" in limits:
        if crews == 1:
            _one_crew(m, patterns)
        elif isinstance(crews, str):
            _crew_per_subsystem(m, patterns)
        else:
            _like_crews(m, patterns, crews)
    if exposed:
        _expose_rows(m, patterns, exposed)

    if "min_reliability" in limits:
        m.min_reliability = pyo.Constraint(expr=at_most(m.total_loss, limits["min_reliability"]))
    if "budget" in limits:
        m.budget = pyo.Constraint(expr=at_most(m.total_cost, limits["budget"]))
    if "break_time" in limits:
        m.break_time = pyo.Constraint(m.CREWS, rule=lambda m, c: at_most(m.workload[c], limits["break_time"]))

    if measure != "break_time":
        goal = m.scale * (m.total_cost if measure == "budget" else m.total_loss)
    elif crews == 1:
        goal = m.scale * m.workload[1]
    else:
        goal = m.duration = pyo.Var(within=pyo.NonNegativeReals, doc="in units of 1 / scale")
        m.busiest_crew = pyo.Constraint(m.CREWS, rule=lambda m, c: m.scale * m.workload[c] <= m.duration)
    m.objective = pyo.Objective(expr=goal, doc=_OBJECTIVE_DOCS[measure])
    return m


def _choose_patterns(m: Any, patterns: Patterns) -> None:
    names = patterns.plant.block_names
    of_block: dict[str, list[int]] = defaultdict(list)
    for pattern, block in enumerate(patterns.block.tolist()):
        of_block[names[block] if block >= 0 else ""].append(pattern)
    labels = [(block, pattern) for block, listed in of_block.items() for pattern in listed]

    m.BLOCKS = pyo.Set(initialize=list(of_block))
    m.PATTERNS = pyo.Set(dimen=2, initialize=labels)
    m.loss = pyo.Param(m.PATTERNS, initialize=dict(zip(labels, patterns.loss.tolist(), strict=True)))
    m.cost = pyo.Param(m.PATTERNS, initialize=dict(zip(labels, patterns.cost.tolist(), strict=True)))
    m.choose = pyo.Var(m.PATTERNS, within=pyo.Binary)

    @m.Constraint(m.BLOCKS)
    def one_pattern(m: Any, block: str) -> Any:
        return sum(m.choose[block, pattern] for pattern in of_block[block]) == 1

    m.total_loss = pyo.Expression(expr=pyo.sum_product(m.loss, m.choose))
    m.total_cost = pyo.Expression(expr=pyo.sum_product(m.cost, m.choose))


def _one_crew(m: Any, patterns: Patterns) -> None:
    m.CREWS = pyo.RangeSet(1)
    m.work = pyo.Param(m.PATTERNS, initialize=dict(zip(m.PATTERNS, patterns.work.tolist(), strict=True)))
    m.workload = pyo.Expression(m.CREWS, rule=lambda m, _: pyo.sum_product(m.work, m.choose))


def _crew_per_subsystem(m: Any, patterns: Patterns) -> None:
    plant = patterns.plant
    crews = [plant.crew_names[row] for row in plant.row_of[patterns.entries]]
    work = _sums_by(m, patterns, crews, plant.work)
    m.CREWS = pyo.Set(initialize=list(work))
    m.workload = pyo.Expression(m.CREWS, rule=lambda m, crew: work[crew])


def _like_crews(m: Any, patterns: Patterns, crews: int) -> None:
    """Jobs of one length are interchangeable, so the model counts them rather than naming them."""
    plant = patterns.plant
    jobs = _sums_by(m, patterns, plant.job_time[patterns.entries].tolist(), plant.jobs)
    m.CREWS = pyo.RangeSet(crews)
    m.LENGTHS = pyo.Set(initialize=sorted(length for length in jobs if length > 0))
    m.assign = pyo.Var(m.LENGTHS, m.CREWS, within=pyo.NonNegativeIntegers)

    @m.Constraint(m.LENGTHS)
    def every_job_assigned(m: Any, length: float) -> Any:
        return sum(m.assign[length, crew] for crew in m.CREWS) == jobs[length]

    @m.Expression(m.CREWS)
    def workload(m: Any, crew: int) -> Any:
        return sum(length * m.assign[length, crew] for length in m.LENGTHS)


def _expose_rows(m: Any, patterns: Patterns, exposed: Collection[int]) -> None:
    plant = patterns.plant
    if isinstance(plant, ComponentPlant):
        labels = [(plant.names[row], action) for row, action in zip(plant.row_of, plant.action_names, strict=True)]
        done = _sums_by(m, patterns, [labels[entry] for entry in patterns.entries], plant.jobs)
        offered = [label for label, row in zip(labels, plant.row_of, strict=True) if label[1] and row in exposed]
        m.ACTIONS = pyo.Set(dimen=2, initialize=offered)
        m.act = pyo.Var(m.ACTIONS, within=pyo.Binary)
        m.act_follows_pattern = pyo.Constraint(m.ACTIONS, rule=lambda m, *key: m.act[key] == done.get(key, 0))
    else:
        done = _sums_by(m, patterns, [plant.names[row] for row in plant.row_of[patterns.entries]], plant.jobs)
        m.SUBSYSTEMS = pyo.Set(initialize=[plant.names[row] for row in sorted(exposed)])
        m.repairs = pyo.Var(m.SUBSYSTEMS, within=pyo.NonNegativeIntegers)
        m.repairs_follow_pattern = pyo.Constraint(m.SUBSYSTEMS, rule=lambda m, s: m.repairs[s] == done.get(s, 0))


def _sums_by(m: Any, patterns: Patterns, keys: list[Any], amounts: Any) -> dict[Any, Any]:
    """For each key, Σ amount · choose over the patterns' entries that have it."""
    choose = list(m.choose.values())
    terms: dict[Any, list[Any]] = defaultdict(list)
    for key, pattern, amount in zip(keys, patterns.owner.tolist(), amounts[patterns.entries].tolist(), strict=True):
        if amount:
            terms[key].append(amount * choose[pattern])
    return {key: sum(listed) for key, listed in terms.items()}
