"""A Pyomo model as an LP or MPS file, exactly as HiGHS would be given it."""

import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import highspy

from optmaint.solver.highs import equilibrated, load_matrix
from optmaint.solver.matrix import compile_model


def write_model(model: Any, path: Path, comment: str) -> None:
    """The suffix of `path` picks the format. Raises OSError if it cannot be written."""
    matrix = equilibrated(compile_model(model))
    highs = load_matrix(matrix)
    for column, name in enumerate(_names(matrix.variables)):
        highs.passColName(column, name)
    for row, name in enumerate(_names(matrix.constraints)):
        highs.passRowName(row, name)
    path.touch()  # says why not, which HiGHS does not
    if highs.writeModel(str(path)) == highspy.HighsStatus.kError:
        raise OSError("HiGHS could not write the model")
    mark = "\\" if path.suffix == ".lp" else "*"
    path.write_bytes(f"{mark} {comment}\n".encode() + path.read_bytes())


def _names(components: Iterable[Any]) -> list[str]:
    """Such as `repairs(pump_1)`: in the characters that every solver reads, and still all different."""
    names: dict[str, None] = {}
    for component in components:
        index = component.index()
        parts = [_word(part) for part in (index if isinstance(index, tuple) else [index]) if part is not None]
        name = component.parent_component().local_name + (f"({','.join(parts)})" if parts else "")
        names[f"{name}_{len(names)}" if name in names else name] = None
    return list(names)


def _word(part: Any) -> str:
    unaccented = "".join(sign for sign in unicodedata.normalize("NFKD", str(part)) if not unicodedata.combining(sign))
    return re.sub(r"[^A-Za-z0-9_.]", "_", unaccented)[:80]
