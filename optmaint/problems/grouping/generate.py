"""Random grouping instances."""

import random
from typing import Any


def generate(size: int, seed: int) -> dict[str, Any]:
    """`size` components that wear out, with lives that differ up to thirtyfold."""
    rng = random.Random(seed)
    rows = [
        {
            "name": f"c{n}",
            "shape": round(rng.uniform(1.8, 4.5), 2),
            "scale": round(100 * 30 ** rng.random()),
            "failure_cost": rng.randint(15, 60),
            "part_cost": round(rng.uniform(0, 3), 2),
        }
        for n in range(1, size + 1)
    ]
    return {"setup_cost": rng.randint(1, 4), "components": rows}
