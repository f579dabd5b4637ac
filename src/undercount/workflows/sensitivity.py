"""How the answer changes under other assumptions, each fitted anew."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from undercount.errors import InputError
from undercount.inference.posterior import Progress
from undercount.results.draws import ENDS, interval
from undercount.results.summaries.reproduction import reproduction_draws
from undercount.results.summaries.summary import WIDTH
from undercount.results.wording import cases, rounded, told_apart
from undercount.workflows import fitting

if TYPE_CHECKING:
    from undercount.model.specification.model import Model
    from undercount.results.fit import Fit

REPORTING = (0.05, 0.1, 0.25, 0.5, 0.75, 1.0)
QUANTITIES = ("reporting", "total", "reproduction")
COLUMNS = [
    "assumption",
    "family",
    *(f"{quantity}_{end}" for quantity in QUANTITIES for end in ENDS),
    "trustworthy",
    "problems",
]


def sensitivity_table(
    fit: Fit, reporting: Sequence[float] | None, progress: bool | Progress, **settings: Any
) -> pd.DataFrame:
    models = _alternatives(fit.model, REPORTING if reporting is None else reporting)
    fitting.settings_of(fit.seed, **settings)  # A bad setting is an error, not a row of failures.
    rows = [{"assumption": "as fitted", **_answers(fit)}]
    with fitting.reporter(progress) as report:
        for done, (assumption, model) in enumerate(models.items()):
            report(f"Fitting with {assumption}", done / len(models))
            rows.append({"assumption": assumption, **_refitted(fit, model, settings)})
    return pd.DataFrame(rows, columns=COLUMNS)


def _alternatives(model: Model, reporting: Sequence[float]) -> dict[str, Model]:
    other = "negbin" if model.family == "poisson" else "poisson"
    models = {f"family = {other}": model.replace(family=other)}
    kinds = dict.fromkeys(piece.KIND for piece in model.evidence)
    for kind in kinds:
        others = [piece for piece in model.evidence if kind != piece.KIND]
        models[f"without {kind}"] = model.replace(evidence=others)
    if model.surveys:
        models["without surveys"] = model.replace(surveys=())
    for share in np.atleast_1d(reporting).tolist():
        if not isinstance(share, int | float) or not 0 < share <= 1:
            raise InputError(f"A reporting probability is above 0 and at most 1, not {share!r}.")
        models[f"reporting = {share:g}"] = model.replace(reporting=share, surveys=(), evidence=())
    return models


def _refitted(fit: Fit, model: Model, settings: dict[str, Any]) -> dict[str, Any]:
    try:
        other = fitting.fit(fit.counts, model, seed=fit.seed, progress=False, **settings)
    except InputError as error:  # such as full reporting, where two visits disagree
        return {"family": model.family, "trustworthy": False, "problems": str(error)}
    if fitting.was_interrupted(other):
        raise KeyboardInterrupt
    return _answers(other)


def _answers(fit: Fit) -> dict[str, Any]:
    """The reproductive rate is its mean over time."""
    draws = (
        fit.reporting_evidence.posterior,
        fit.posterior.totals.ravel(),
        reproduction_draws(fit).mean(axis=1),
    )
    numbers = np.concatenate([interval(each) for each in draws])
    row = [fit.model.family, *numbers, fit.trustworthy, " ".join(fit.posterior.problems)]
    return dict(zip(COLUMNS[1:], row, strict=True))


def sensitivity_text(fit: Fit, table: pd.DataFrame) -> str:
    """The verdict, and the table for a terminal."""
    lines = [*textwrap.wrap(fit.reporting_evidence.verdict, WIDTH), ""]
    lines.append(f"{'':19}{'true cases (95% interval)':35}mean reproductive rate")
    for row in table.to_dict("records"):
        total, rate = _ends(row, "total", cases), _ends(row, "reproduction", rounded)
        lines.append(f"{row['assumption']:19}{total:35}{rate}{'' if row['trustworthy'] else ' *'}")
    for row in table[~table["trustworthy"]].itertuples():
        lines += textwrap.wrap(f"* {row.assumption}: {row.problems}", WIDTH)
    return "\n".join(lines)


def _ends(row: dict[str, Any], quantity: str, spell: Callable[[float], str]) -> str:
    if np.isnan(row[f"{quantity}_median"]):
        return "-"
    lower, median, upper = told_apart([row[f"{quantity}_{end}"] for end in ENDS], spell)
    return f"{median} ({lower} to {upper})"
