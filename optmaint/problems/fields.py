"""Keys that several problems share: lifetimes, structures and lists of intervals."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field, PlainValidator, WithJsonSchema

from optmaint.core.record import LARGEST, SMALLEST, Amount, CountedRow, Positive
from optmaint.errors import Fault, nearest
from optmaint.reliability.lifetimes import DISTRIBUTIONS, Lifetime, is_scipy_distribution
from optmaint.reliability.structures import Structure, parse_structure

MOST_INTERVALS = 10_000
# Outside these, mean lives overflow or a life is a single instant to floating point.
SHAPE_RANGES = {"weibull": (0.02, 1e3), "gamma": (1e-3, 1e6), "lognormal": (1e-3, 10.0)}


def _distribution(value: Any) -> Any:
    if is_scipy_distribution(value):
        if value.support()[0] < 0:
            raise ValueError("can be negative, which a lifetime cannot")
        if not math.isfinite(value.mean()):
            raise ValueError("has no finite mean life")
        return value
    if (name := re.sub(r"[\W_]", "", str(value).lower())) not in DISTRIBUTIONS:
        raise ValueError(f"is not a distribution; {nearest(name, DISTRIBUTIONS)}")
    return name


Distribution = Annotated[
    Any, PlainValidator(_distribution), WithJsonSchema({"type": "string", "enum": list(DISTRIBUTIONS)})
]

StructureField = Annotated[
    Structure, PlainValidator(lambda value: parse_structure(value)), WithJsonSchema({"type": ["string", "object"]})
]


def _intervals(*words: str) -> Any:
    def read(value: Any) -> str | tuple[float, ...]:
        if isinstance(value, str) and value in words:
            return value
        values = value.tolist() if hasattr(value, "tolist") else value
        if not isinstance(values, list | tuple | range) or not 0 < len(values) <= MOST_INTERVALS:
            raise ValueError(f"must be {', '.join(words)} or a list of 1 to {MOST_INTERVALS:,} intervals")
        for item in values:
            if isinstance(item, bool) or not isinstance(item, int | float) or not SMALLEST <= item <= LARGEST:
                raise ValueError(f"holds {item!r}, which is not a number above 0")
        return tuple(sorted({float(item) for item in values}))

    listed = {"type": "array", "minItems": 1, "items": {"type": "number", "exclusiveMinimum": 0}}
    return PlainValidator(read), WithJsonSchema({"anyOf": [{"enum": list(words)}, listed]})


_FREE, _FREE_SCHEMA = _intervals("continuous")
_OWN, _OWN_SCHEMA = _intervals("continuous", "individual")
Intervals = Annotated[Literal["continuous"] | tuple[float, ...], _FREE, _FREE_SCHEMA]
IntervalsOrIndividual = Annotated[Literal["continuous", "individual"] | tuple[float, ...], _OWN, _OWN_SCHEMA]


class RowWithLifetimes(CountedRow):
    """A row with `distribution`, `shape` and `scale` columns under each of `_prefixes`."""

    _prefixes: ClassVar[tuple[str, ...]] = ()

    def _lifetime(self, prefix: str) -> Lifetime:
        distribution, shape, scale = self._lifetime_cells(prefix)
        return Lifetime(distribution, shape or 1.0, scale or 1.0)

    def _lifetime_cells(self, prefix: str) -> list[Any]:
        return [getattr(self, prefix + key) for key in ("distribution", "shape", "scale")]

    def _faults(self) -> Iterator[Fault]:
        for prefix in self._prefixes:
            distribution, shape, scale = self._lifetime_cells(prefix)
            if not isinstance(distribution, str):
                for key, value in (("shape", shape), ("scale", scale)):
                    if value is not None:
                        yield Fault((prefix + key,), "has no meaning beside a SciPy distribution")
                continue
            if scale is None:
                yield Fault((f"{prefix}scale",), "is required")
            if distribution == "exponential":
                if shape not in (None, 1):
                    yield Fault((f"{prefix}shape",), f"{shape:g} is given, but an exponential life has none")
            elif shape is None:
                yield Fault((f"{prefix}shape",), f"is required for a {distribution} life")
            else:
                least, most = SHAPE_RANGES[distribution]
                if not least <= shape <= most:
                    cause = f"{shape:g} must be from {least:g} to {most:g} for a {distribution} life"
                    yield Fault((f"{prefix}shape",), cause)

    @classmethod
    def _inherited(cls, row: Mapping[str, Any], defaults: Mapping[str, Any]) -> Mapping[str, Any]:
        unused = set()
        for prefix in cls._prefixes:
            distribution = row.get(f"{prefix}distribution", defaults.get(f"{prefix}distribution"))
            if is_scipy_distribution(distribution):
                unused |= {f"{prefix}shape", f"{prefix}scale"}
            elif str(distribution).strip().lower() == "exponential":
                unused.add(f"{prefix}shape")
        return {key: value for key, value in defaults.items() if key not in unused}


class RowWithLifetime(RowWithLifetimes):
    """A row with one lifetime."""

    _prefixes: ClassVar[tuple[str, ...]] = ("",)

    distribution: Distribution = Field("weibull", description="The family of the lifetime.")
    shape: Positive | None = Field(None, description="The lifetime's shape, as in SciPy.")
    scale: Positive | None = Field(None, description="The lifetime's scale, in time units, as in SciPy.")

    @property
    def lifetime(self) -> Lifetime:
        return self._lifetime("")


class RenewedRow(RowWithLifetime):
    """A component whose failure has one all-in cost, and whose replacement before that has another."""

    failure_cost: Amount = Field(description="The whole cost of a failure, renewal included.")
    replacement_cost: Amount = Field(description="The cost of replacing it before it fails.")
