"""Random selective maintenance instances."""

import random
from typing import Any


def generate(size: int, seed: int) -> dict[str, Any]:
    """`size` subsystems of identical units, with money and time for two fifths of the repairs."""
    rng = random.Random(seed)
    rows: list[dict[str, Any]] = [
        {
            "name": f"s{n}",
            "units": (units := rng.randint(3, 8)),
            "failed": rng.randint(1, units - 1),
            "reliability": round(rng.uniform(0.85, 0.99), 4),
            "cost": rng.randint(20, 199),
            "time": rng.randint(1, 9),
        }
        for n in range(1, size + 1)
    ]
    budget, time = (round(0.4 * sum(row[key] * row["failed"] for row in rows)) for key in ("cost", "time"))
    return {"budget": budget, "break_time": time, "subsystems": rows}
