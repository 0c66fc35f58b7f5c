"""A selective maintenance result, for a person."""

import numpy as np

from optmaint.core.result import Result
from optmaint.core.views import Bars, Chart, Mark, Span, Summary, Timeline, counted, number, quantity
from optmaint.problems.selective.instance import SelectiveInstance
from optmaint.problems.selective.plant import ComponentPlant, plant_of


def summarise(instance: SelectiveInstance, result: Result) -> Summary:
    metrics, plan = result.metrics, result.plan or []
    name, job = ("subsystem", "repairs") if instance.subsystems else ("component", "action")
    work = [row for row in plan if row[job]]
    cost, duration = (quantity(metrics["cost"], instance.currency), quantity(metrics["duration"], instance.time_unit))
    if not work:
        decision = "Do no work in this break" + (
            "." if instance.subsystems or instance.actions else ": no actions are listed."
        )
    elif instance.subsystems:
        repairs = counted(sum(row["repairs"] for row in work), "unit")
        decision = f"Repair {repairs} in {len(work):,} of {counted(len(plan), 'subsystem')}."
    else:
        decision = f"Work on {len(work):,} of {counted(len(plan), 'component')}."
    plant = plant_of(instance)
    facts = {
        "Reliability": number(metrics["reliability"]),
        "Chance of failure": number(metrics["unreliability"], 4),
        "Reliability with no work": number(float(np.exp(-plant.block_losses(plant.idle()).sum()))),
        "Cost": cost,
        "Duration": duration,
    }
    label, unit = {
        "max_reliability": ("Reliability", None),
        "min_cost": ("Cost", instance.currency),
        "min_time": ("Duration", instance.time_unit),
    }[instance.objective]
    del facts[label]
    columns = [name, job, "cost", "time", "crew", "start"]
    table = [[row[column] for column in columns] for row in work]
    return Summary(decision, label, unit or "", list(facts.items()), columns, table)


def charts(instance: SelectiveInstance, result: Result) -> list[Chart]:
    plant, plan = plant_of(instance), result.plan or []
    if isinstance(plant, ComponentPlant):
        names = plant.action_names
        levels = np.array([names.index(row["action"], plant.first[n]) - plant.first[n] for n, row in enumerate(plan)])
    else:
        levels = np.array([row["repairs"] for row in plan])
    before, after = (-np.expm1(-plant.block_losses(state)) for state in (plant.idle(), levels))
    order = np.argsort(-before, kind="stable")
    reliability = Bars(
        "Reliability by subsystem",
        "chance of failing in the mission",
        [plant.block_names[block] for block in order],
        {"with no work": before[order], "with this plan": after[order]},
        log=True,
    )

    lanes: dict[str, list[Span]] = {}
    for name, row in zip(plant.names, plan, strict=True):
        if row["time"]:
            shared = isinstance(row["start"], str)
            jobs = list(zip(row["crew"].split(), row["start"].split(), strict=True)) if shared else []
            for crew, start in jobs or [(row["crew"], row["start"])]:
                lanes.setdefault(f"crew {crew}", []).append(Span(float(start), row["time"] / max(len(jobs), 1), name))
    if not lanes:
        return [reliability]
    marks = [] if instance.break_time is None else [Mark("end of the break", x=instance.break_time)]
    in_order = dict(sorted(lanes.items(), key=lambda lane: (len(lane[0]), lane[0])))
    return [reliability, Timeline("The crews' work", instance.time_unit or "time", in_order, marks)]
