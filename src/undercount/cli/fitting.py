"""The work of `undercount fit`, kept apart so that `--help` does not load it."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd
from typer import Exit

from undercount.cli.terminal import INTERRUPTED, UNTRUSTWORTHY, say, say_notes, show
from undercount.data.reading import read_series
from undercount.data.text import listed, quoted
from undercount.model.binding.bound import bind
from undercount.model.specification.model import Model
from undercount.model.specification.priors import PROBABILITY, value_of
from undercount.results.fit import Fit
from undercount.results.storage.saving import FILE_NAME
from undercount.results.summaries.headline import UNANCHORED
from undercount.results.summaries.summary import wrapped
from undercount.results.summaries.verdict import label_to_show
from undercount.workflows import fitting, folders
from undercount.workflows.many import overview
from undercount.workflows.many.series import fit_many
from undercount.workflows.maps import map_for
from undercount.workflows.orders import Order, checkpointed
from undercount.workflows.progress import progress_bar
from undercount.writing.files import made

_MOST_LISTED = 5


@dataclass(frozen=True, kw_only=True)
class Request:
    file: str
    reading: dict[str, Any]
    model_file: Path | None
    reporting: str | None
    population: str | None
    out: Path
    method: str
    seed: int | None
    sizes: dict[str, Any]  # the other settings
    options: dict[str, Any]
    report: bool
    strict: bool
    map_file: Path | None = None


def chosen_model(file: Path | None, reporting: str | None, population: str | None) -> Model | None:
    model = None if file is None else Model.from_toml(file)
    changes: dict[str, Any] = {} if population is None else {"population": population}
    if reporting is not None:
        changes["reporting"] = value_of(reporting, "--reporting", PROBABILITY)
    return (model or Model()).replace(**changes) if changes else model


def fit_one(request: Request, *, resume: bool) -> None:
    model = chosen_model(request.model_file, request.reporting, request.population)
    fitting.check_method(request.method, request.options)
    settings = fitting.settings_of(request.seed, **request.sizes)
    folders.check_fit_folder(request.out, request.model_file, [request.file], report=request.report)
    bound = bind(model, fitting.as_counts(request.file, model, **request.reading), request.method)
    outlines = map_for(request.map_file, model, bound.counts.groups)
    say(f"Read {bound.counts}.")
    say_notes(dict.fromkeys((*bound.counts.notes, *bound.notes)))
    say_notes(outlines.notes if outlines and request.map_file else ())
    say(f"\n{bound.model}\n")
    order = Order(bound.store(), request.method, settings, request.options)
    settings, found = checkpointed(order, request.out, resume=resume, seed=request.seed)
    if resume and not found:
        say_notes([f"{request.out} holds no stopped run with these data and settings. Starting."])
    with made(request.out), progress_bar(bound) as progress:
        fit = fitting.fit_bound(bound, request.method, settings, request.options, progress)
    finish(
        replace(fit, map=outlines),
        request.model_file,
        request.out,
        report=request.report,
        strict=request.strict,
        checkpoint=settings.checkpoint,
    )


def finish(
    fit: Fit,
    model_file: Path | None,
    out: Path,
    *,
    report: bool,
    strict: bool,
    checkpoint: Path | None = None,
) -> None:
    """Write a fit's folder, print its summary, and exit with its status."""
    interrupted = fitting.was_interrupted(fit)
    target = out / folders.INCOMPLETE if interrupted and (out / FILE_NAME).exists() else out
    with progress_bar() as progress:
        progress("Writing the results", 0)
        notes = folders.write_fit_folder(
            target, folders.fit_writers(fit, report=report), model_file
        )
    if not interrupted:
        notes += folders.clear_incomplete(out)
        if checkpoint:
            checkpoint.unlink(missing_ok=True)
    say_notes(notes)
    show(fit.summary())
    show(f"The results are in {target}" + (f"; open {folders.REPORT} first." if report else "."))
    if interrupted:
        if checkpoint and checkpoint.exists():
            say("To go on, run the same command with --resume.")
        raise Exit(INTERRUPTED)
    if strict and not fit.trustworthy:
        raise Exit(UNTRUSTWORTHY)


def fit_each(request: Request, by: str, scheduler: str | None) -> None:
    model = chosen_model(request.model_file, request.reporting, request.population)
    overview.check_folder(request.out, [request.file])
    series = read_series(
        request.file, by, outcomes=fitting.outcome_columns(model), **request.reading
    )
    notes = dict.fromkeys(note for each in series.values() for note in getattr(each, "notes", ()))
    say(f"Read {len(series):,} series. Each one's folder will hold its model and all its notes.")
    say_notes(list(notes)[:_MOST_LISTED])
    try:
        table = fit_many(
            series,
            # A file is kept in its place.
            model if request.reporting or request.population else request.model_file,
            out=request.out,
            method=request.method,
            seed=request.seed,
            scheduler=scheduler,
            report=request.report,
            **request.sizes,
            **request.options,
        )
    except KeyboardInterrupt:
        say("Stopped. The finished series are kept: run the same command to fit the rest.")
        raise Exit(INTERRUPTED) from None
    say_notes(table.attrs["notes"])
    show(_overview(table))
    show(f"The results are in {request.out}; open {overview.INDEX} first.")
    if request.strict and not table["trustworthy"].all():
        raise Exit(UNTRUSTWORTHY)


def _overview(table: pd.DataFrame) -> str:
    failed = table[table["verdict"] == "failed"]
    skipped = f" ({table['skipped'].sum():,} by an earlier run)" if table["skipped"].any() else ""
    lines = [f"Fitted {len(table) - len(failed):,} of {len(table):,} series{skipped}."]
    verdicts = table["verdict"].combine(table["level_anchored"], label_to_show)
    for verdict, names in table["series"].groupby(verdicts):
        lines.append(f"{len(names):>6,} {verdict}: {listed(names, 'and', _MOST_LISTED)}")
    if unanchored := (~table["level_anchored"]).sum() - len(failed):
        lines += wrapped(f"For {unanchored:,} the total is unknown. {UNANCHORED}")
    for cure, names in list(table[table["cure"] != ""].groupby("cure")["series"])[:_MOST_LISTED]:
        lines.append(f"Misfit in {listed(names, 'and', _MOST_LISTED)}. {cure}")
    for row in failed.head(_MOST_LISTED).itertuples():
        lines.append(f"Warning: {quoted(row.series)} failed. {row.warnings}")
    return "\n".join(lines)
