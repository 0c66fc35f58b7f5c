import tempfile
from pathlib import Path

import optmaint
from optmaint.files.examples import as_yaml
from optmaint.files.writing import write_output
from tests.benchmarks.timing import generated, timed


def measure():
    for suffix in (".csv", ".xlsx", ".json", ".yaml"):
        seconds = []
        for size in (10_000, 100_000):
            data = generated("grouping", size)
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder) / f"parts{suffix}"
                path.write_text(as_yaml(data)) if suffix == ".yaml" else write_output(
                    path, data, {"parts": data["components"]}
                )
                seconds.append(
                    timed(lambda path=path: optmaint.load(path, {"problem": "grouping", "setup_cost": 1}), 2)[1]
                )
        few, many = seconds
        yield f"{suffix}: 10,000 rows in {few:.2f} s, 100,000 in {many:.1f} s: {many / few:.1f} times as long"
