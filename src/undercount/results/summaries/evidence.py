"""Each survey and piece of evidence, beside what the fit expects of it."""

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from undercount.core.observation.tables import (
    as_shown,
    draw_factors,
    inputs_of,
    outside_evidence,
)
from undercount.core.problem import NONE, REPORTING
from undercount.core.rates import with_constants
from undercount.data.text import listed
from undercount.results.draws import ENDS, affordable, each_rates, interval, joint_draws
from undercount.results.record import FitRecord, remembered

COLUMNS = ["kind", "name", "from", "to", "group", "observed", *ENDS, "p_value"]
_FALSE_ALARMS = 0.01  # about the share of right models that get a warning
_REPLICATES = 4000


@remembered
def evidence_table(fit: FitRecord) -> pd.DataFrame:
    """Drawn once a fit, since the warnings, the files and the page all ask for it."""
    problem, pieces = fit.bound.problem, fit.bound.pieces
    if not pieces:
        return pd.DataFrame(columns=COLUMNS)
    factors = outside_evidence(problem.factors)
    values, paths = joint_draws(fit, affordable(10 * len(pieces) + problem.design.offset.size))
    inputs = np.array(
        [
            inputs_of(factors, with_constants(problem.design, own), rates.parts[REPORTING], path)
            for own, rates, path in zip(values, each_rates(problem, values), paths, strict=True)
        ]
    )
    repeats = max(min(_REPLICATES, 500_000 // len(pieces)) // len(inputs), 1)
    drawn = draw_factors(
        np.random.default_rng(fit.seed), factors.records, inputs.repeat(repeats, 0)
    )
    observed, labels = factors.records["observed"], fit.counts.calendar.labels
    start, stop, group = np.array([piece.scope for piece in pieces]).T
    columns = (
        [piece.kind for piece in pieces],
        [piece.name for piece in pieces],
        labels[start],
        labels[stop - 1],
        [None if at == NONE else fit.counts.groups[at] for at in group],
        as_shown(factors.records, observed),
        *as_shown(factors.records, interval(drawn)),
        np.where(drawn == observed, 0.5, drawn > observed).mean(axis=0),
    )
    return pd.DataFrame(dict(zip(COLUMNS, columns, strict=True)))


def conflicts(fit: FitRecord) -> list[str]:
    """A warning that names the pieces which the fit cannot meet, if there are such."""
    table = evidence_table(fit)
    tails = np.minimum(table["p_value"], 1 - table["p_value"])
    outside = tails < 0.025
    # With many pieces the draws cannot show a tail small enough, but too many lie outside.
    is_extreme = len(table) <= 40 and (2 * tails * len(table) < _FALSE_ALARMS).any()
    if not (
        is_extreme or (outside.any() and bdtrc(outside.sum() - 1, len(table), 0.05) < _FALSE_ALARMS)
    ):
        return []
    worst = table[outside].loc[tails[outside].sort_values(kind="stable").index]
    names = [_named(row) for row in worst.to_dict("records")]
    return [
        f"The evidence conflicts with the fit: {listed(names, 'and', 3, str)}. {_cure(fit, table)}"
    ]


def _named(row: dict) -> str:
    first, last = (str(row[end]).removesuffix(" 00:00:00") for end in ("from", "to"))
    group = f" in {row['group']}" if isinstance(row["group"], str) else ""
    span = f"at {first}" if first == last else f"from {first} to {last}"
    numbers = [
        f"{x:,.0f}" if x >= 100 else f"{x:.3g}"
        for x in (row["observed"], row["lower"], row["upper"])
    ]
    return "the {}{} {} is {}, where {} to {} was expected".format(
        row["name"], group, span, *numbers
    )


def _cure(fit: FitRecord, table: pd.DataFrame) -> str:
    formula = getattr(fit.model.reporting, "text", "")
    terms = ["(1 | group)"] * (table["group"].nunique() > 1 and "group" not in formula)
    terms += ["walk(t)"] * (
        len(table.drop_duplicates(["from", "to"])) > 1 and "walk" not in formula
    )
    if not formula:
        wider = " + ".join(["1", *terms])
        return (
            "If these pieces are right, the stated reporting is not. Remove it, or under "
            f'[reporting] put formula = "{wider}" in its place.'
        )
    if not terms:
        return "Check these pieces, and that all of them count the same kind of case."
    wider = " + ".join([formula, *terms])
    return f'Let reporting differ: under [reporting], set formula = "{wider}".'
