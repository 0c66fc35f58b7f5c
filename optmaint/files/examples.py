"""The instances that ship with the package, and instances as YAML text."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from optmaint.errors import InputError, nearest, shown


def examples() -> dict[str, Path]:
    """A wheel has them inside the package, and a checkout beside it."""
    package = Path(__file__).parent.parent
    folder = package / "instances" if (package / "instances").is_dir() else package.parent / "instances"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def example_text(name: str) -> str:
    known = examples()
    if (path := known.get(name.removesuffix(".yaml"))) is None:
        raise InputError(f"{shown(name)} is not an example; {nearest(name, known)}")
    return path.read_text("utf-8")


def as_yaml(content: Mapping[str, Any]) -> str:
    """A line a key, and a line a row."""
    import yaml

    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    return "".join(
        yaml.dump({key: value}, Dumper=dumper, sort_keys=False, width=10**6, default_flow_style=_style(value))
        for key, value in content.items()
    )


def _style(value: Any) -> bool | None:
    return None if isinstance(value, list | dict) else False
