"""The top folder of many series: the joined tables, a row on each series, and the index page."""

import csv
from collections.abc import Iterable, Mapping
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any

import pandas as pd

from undercount.data.text import for_cell, quoted
from undercount.errors import InputError
from undercount.results import wording
from undercount.results.draws import ENDS
from undercount.results.fit import Fit
from undercount.results.summaries.headline import UNANCHORED
from undercount.results.summaries.verdict import label_to_show
from undercount.workflows.folders import EVIDENCE, NOWCAST, REPORT, check_kind
from undercount.workflows.many import superseded
from undercount.workflows.many.workers import Failure
from undercount.writing.files import Writer, text_writer, write_csv
from undercount.writing.results import check_results, write_results

SERIES, INDEX = "series.csv", "index.html"
JOINED = ("cases.csv", "parameters.csv")
FILES = (*JOINED, SERIES, INDEX)
_JOINED_IF_ANY = (EVIDENCE, NOWCAST)
_RATES = [f"{kind}_{end}" for kind in ("rate", "attack_rate") for end in ENDS]
_TYPES = {
    **dict.fromkeys(("series", "folder", "verdict"), "str"),
    **dict.fromkeys(("reported", "lower", "median", "upper"), "Int64"),
    "multiplier_median": "float",
    **dict.fromkeys(("trustworthy", "reporting_identified", "skipped"), "boolean"),
    "level_anchored": "boolean",
    **dict.fromkeys(("misfit", "cure", "warnings"), "str"),
    **dict.fromkeys(_RATES, "float"),
}


def check_folder(out: Path, inputs: Iterable[object] = ()) -> None:
    check_results(out, FILES, inputs)
    check_kind(out, FILES, SERIES)


def row_of(fit: Fit) -> dict[str, Any]:
    evidence, misfits = fit.reporting_evidence, fit.checks().misfits
    total = fit.totals().to_dict("records")[0]
    return {
        **{name: total[name] for name in _TYPES if name in total},
        "verdict": evidence.label if fit.trustworthy else "not trustworthy",
        "trustworthy": fit.trustworthy,
        "reporting_identified": evidence.identified,
        "level_anchored": bool(evidence.anchors),
        "misfit": " ".join(finding for each in misfits for finding in each.findings),
        "cure": "\n".join(f"{each.advice}\n{each.paste}" for each in misfits),
        "warnings": " ".join(" ".join(fit.warnings).split()),
    }


def write(out: Path, places: Mapping[str, Path], outcomes: Mapping[str, Any]) -> pd.DataFrame:
    """Write the top folder from each series' receipt or Failure, and return a row on each."""
    done = {name: places[name] for name in places if not isinstance(outcomes[name], Failure)}
    if not done:
        name = next(iter(places))
        raise InputError(f"No series could be fitted. {quoted(name)}: {outcomes[name].message}")
    rows = [_row(str(name), place, outcomes[name]) for name, place in places.items()]
    table = pd.DataFrame(rows, columns=list(_TYPES)).astype(_TYPES)
    if table["rate_median"].isna().all():
        table = table.drop(columns=_RATES)
    further = [name for name in _JOINED_IF_ANY if any((at / name).exists() for at in done.values())]
    writers: dict[str, Writer] = {SERIES: partial(write_csv, table.drop(columns="skipped"))}
    writers |= {name: partial(_join, done) for name in (*JOINED, *further)}
    writers[INDEX] = text_writer(_page(out, rows, [*JOINED, *further, SERIES]))
    moves = superseded.moves(out, places_listed(out).values(), done.values())
    notes = write_results(out, writers, stale=_JOINED_IF_ANY, moves=moves)
    table.attrs["notes"] = notes + superseded.notes(moves)
    return table


def places_listed(out: Path) -> dict[str, str]:
    """The folder of each series in the last run's table, or "" for one that failed."""
    try:
        with (out / SERIES).open(encoding="utf-8", newline="") as stream:
            return {row["series"]: row["folder"] for row in csv.DictReader(stream)}
    except (OSError, KeyError, ValueError, csv.Error):
        return {}


def _row(name: str, place: Path, outcome: Any) -> dict[str, Any]:
    row = {"series": name, "folder": "", "skipped": False}
    row |= {"level_anchored": False, "misfit": "", "cure": ""}  # which older receipts lack
    if isinstance(outcome, Failure):
        return row | {"verdict": "failed", "trustworthy": False, "warnings": outcome.message}
    return row | outcome | {"folder": place.name}


def _join(places: Mapping[str, Path], target: Path) -> None:
    """Row by row, so that memory does not grow with the number of series.

    Only some series may have a column, such as the bounds of censored reports.
    """
    parts = {name: at / target.name for name, at in places.items() if (at / target.name).exists()}
    columns = dict.fromkeys(["series"])
    for part in parts.values():
        with part.open(encoding="utf-8", newline="") as lines:
            columns |= dict.fromkeys(next(csv.reader(lines), []))
    with target.open("w", encoding="utf-8", newline="") as stream:
        joined = csv.DictWriter(stream, columns, lineterminator="\n", extrasaction="ignore")
        joined.writeheader()
        for name, part in parts.items():
            with part.open(encoding="utf-8", newline="") as lines:
                label = {"series": for_cell(str(name))}
                joined.writerows(row | label for row in csv.DictReader(lines))


def _page(out: Path, rows: list[dict[str, Any]], tables: list[str]) -> str:
    import jinja2

    source = (
        files("undercount.workflows.many").joinpath("index.html.jinja").read_text(encoding="utf-8")
    )
    template = jinja2.Environment(autoescape=True, trim_blocks=True).from_string(source)
    links = [f"{row['folder']}/{REPORT}" for row in rows]
    links = [link if (out / link).exists() else link.replace(REPORT, "cases.csv") for link in links]
    words = {"cases": wording.cases, "rounded": wording.rounded, "unanchored": UNANCHORED}
    rows = [row | {"verdict": label_to_show(row["verdict"], row["level_anchored"])} for row in rows]
    has_rates = any(row["level_anchored"] and "rate_median" in row for row in rows)
    return template.render(
        rows=rows, links=links, tables=tables, has_rates=has_rates, percent=wording.percent, **words
    )
