"""The commands fit, predict and screen."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from optmaint.cli import common as opt
from optmaint.cli.batches import Outputs
from optmaint.cli.common import changes_from, print_json
from optmaint.core.result import FORMAT
from optmaint.errors import InputError, shown

if TYPE_CHECKING:
    from optmaint.files.tables import Source


def fit(
    file: Annotated[str, typer.Argument(help="Records: age, failed; optionally component, count, entry_age.")],
    distribution: Annotated[
        str, typer.Option(help="weibull, exponential, gamma, lognormal, or best by AIC.")
    ] = "weibull",
    confidence: Annotated[float, typer.Option(help="Of the intervals.")] = 0.95,
    as_json: opt.Json = False,
    out: opt.Out = None,
    encoding: opt.Encoding = None,
    decimal: opt.Decimal = None,
    verbose: opt.Verbose = False,
) -> None:
    """Fit lifetimes to a log of failures and suspensions."""
    from optmaint.files.datasets import fit_what_can_be

    rows, faults = fit_what_can_be(_source(file, out, encoding, decimal), distribution, confidence)
    if rows:
        shown_rows = [row | {f"{key}_interval": _interval(row, key) for key in ("shape", "scale")} for row in rows]
        keys = [
            "component",
            "distribution",
            "shape",
            "shape_interval",
            "scale",
            "scale_interval",
            "failures",
            "suspensions",
        ]
        _deliver({"components": rows}, shown_rows, keys, as_json, out)
    if faults:
        raise InputError(faults)


def predict(
    file: Annotated[str, typer.Argument(help="Histories: unit, age, measurements; optionally outcome.")],
    seed: opt.Seed = 0,
    as_json: opt.Json = False,
    out: opt.Out = None,
    encoding: opt.Encoding = None,
    decimal: opt.Decimal = None,
    verbose: opt.Verbose = False,
) -> None:
    """Predict lives from monitoring histories, and measure the error."""
    import optmaint

    found = optmaint.predict(_source(file, out, encoding, decimal), seed=seed)
    if not as_json:
        from optmaint.report.terminal import print_facts

        facts = [(key, f"{found[key]:.4f}") for key in ("prediction_bias", "prediction_error", "error_correlation")]
        print_facts([*facts, ("units", ", ".join(f"{count:,} {outcome}" for outcome, count in found["units"].items()))])
        print(end="\n" if found["components"] else "")
    _deliver(found, found["components"], ["name", "age", "predicted_life"], as_json, out)


def screen(
    file: Annotated[str, typer.Argument(help="name, and a score column for each criterion.")],
    weight: Annotated[
        list[str] | None, typer.Option(metavar="CRITERION=W", help="Change or add a weight; 0 drops it.")
    ] = None,
    preventive_from: Annotated[float, typer.Option(help="The least index that is preventive.")] = 290,
    predictive_above: Annotated[float, typer.Option(help="The greatest index that is preventive.")] = 395,
    as_json: opt.Json = False,
    out: opt.Out = None,
    encoding: opt.Encoding = None,
    decimal: opt.Decimal = None,
    verbose: opt.Verbose = False,
) -> None:
    """Class assets as predictive, preventive or corrective."""
    import optmaint

    weights = {}
    for name, value in changes_from(weight, "--weight").items():
        try:
            weights[name] = float(value)
        except (TypeError, ValueError):
            raise InputError(f"--weight {name}: {shown(value)} is not a number") from None
    source = _source(file, out, encoding, decimal)
    rows = optmaint.screen(source, weights=weights, cutoffs=(preventive_from, predictive_above))
    _deliver({"components": rows}, rows, list(rows[0]), as_json, out)


def _source(file: str, out: Path | None, encoding: str | None, decimal: str | None) -> "Source":
    from optmaint.files.tables import Source

    source = Source.of(file, encoding=encoding, decimal=decimal)
    Outputs(out).check([source.file])
    return source


def _interval(row: dict[str, Any], key: str) -> str | None:
    return None if row[key] is None else f"{row[f'{key}_low']:.4g} to {row[f'{key}_high']:.4g}"


def _deliver(
    document: dict[str, Any], rows: list[dict[str, Any]], keys: list[str], as_json: bool, out: Path | None
) -> None:
    document = {"format": FORMAT, **document}
    if as_json:
        print_json(document)
    else:
        from optmaint.report.studies import table_of
        from optmaint.report.terminal import print_table

        print_table(*table_of(rows, keys), cut_short=True)
    if out is not None:
        from optmaint.files.writing import write_output

        write_output(out, document, {"components": document["components"]})
