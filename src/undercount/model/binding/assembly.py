"""From a model with no setting left out to the arrays of a `Problem`."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple, cast

import numpy as np

from undercount.core import problem as kinds
from undercount.core.problem import LAPSE, NONE, PARTS, TERM, Design, Links
from undercount.model.binding.coefficients import prior_name
from undercount.model.binding.evidence_values import enter_evidence
from undercount.model.binding.ledger import Ledger
from undercount.model.binding.network import largest_eigenvalue
from undercount.model.formulas.columns import Column
from undercount.model.specification.fields import FROM_ENDEMIC, RANGES
from undercount.model.specification.formula import Formula
from undercount.model.specification.inline import for_each_group
from undercount.model.specification.model import Model
from undercount.model.specification.priors import (
    POSITIVE,
    PROBABILITY,
    REAL,
    Law,
    Prior,
    Uniform,
    Value,
)

DELAYS = "delays"  # the name of the normals behind the completeness of late reports
Entered = tuple[int, int, Column]  # the part, the index of the coefficient, and its column


class LaidOut(NamedTuple):
    """A design, and where in its values the observations find theirs."""

    design: Design
    ledger: Ledger
    evidence: list[dict[str, int]]  # as `enter_evidence` returns them
    one: int
    first_delay: int
    shifts: dict[int, np.ndarray]  # for the coefficients of reporting that differ between visits


def links_of(model: Model, edges: np.ndarray, groups: int) -> Links:
    lags = np.trim_zeros(np.array(model.lags, dtype=float), "b")
    first_edge = np.searchsorted(edges["source"], np.arange(groups + 1))
    return Links(lags / lags.sum(), edges, first_edge.astype(np.int64))


def design_of(
    model: Model,
    columns: Mapping[str, list[Column]],
    edges: np.ndarray,
    offset: np.ndarray,
    groups: tuple[str, ...],
    delays: int,
    lapses: Mapping[str, int],
    is_short: bool = False,
) -> LaidOut:
    """`delays` is the number of standard normals that set the completeness of late reports.

    A short series has the same rows whether or not the default gives it a season.
    """
    ledger = Ledger()
    feedback = _optional(ledger, "feedback", model.feedback, PROBABILITY)
    levels = _stationary(ledger, model, edges, len(groups), feedback) if model.stationary else {}
    entered: list[Entered] = []
    sds: dict[str, int] = {}
    for number, part in enumerate(PARTS):
        setting = getattr(model, part)
        if isinstance(setting, Formula):
            levels[part] = ledger.constant(1.0)
            entered += _coefficients(ledger, number, setting, columns[part], sds, later=False)
            _show_level(ledger, part, [each for each in entered if each[0] == number], is_short)
        elif part not in levels:
            levels[part] = _optional(ledger, part, setting, RANGES[part])
    estimates_decay = isinstance(model.power_law, Prior) and len(edges) > 0
    decay = _optional(ledger, "power_law", model.power_law if estimates_decay else None, POSITIVE)
    dispersion, start = _dispersion(ledger, model, groups), _start(ledger, model, groups)
    clumping, noise = (
        ledger.constant(0.0) if value is None else ledger.enter(name, cast(Value, value), POSITIVE)
        for name, value in (("clumping", model.clumping), ("noise", model.noise))
    )
    kept = [ledger.enter(f"lapse:{label}", Uniform(0, 1), PROBABILITY) for label in lapses]
    evidence, one, first_delay = (
        enter_evidence(ledger, model),
        ledger.constant(1.0),
        len(ledger.laws),
    )
    for number in range(delays):
        ledger.estimate(f"{DELAYS}[{number + 1}]", Law(kinds.EFFECT, 0.0, 0.0, *REAL, one))
    # These come last, so that a longer problem begins with the fitted one's parameters.
    for part in columns:
        entered += _coefficients(
            ledger, PARTS.index(part), getattr(model, part), columns[part], sds, later=True
        )
    design = Design(
        priors=ledger.priors(),
        constants=np.array(ledger.constants, dtype=float),
        levels=ledger.placed([levels[part] for part in PARTS]),
        **_terms(ledger, entered, len(offset)),
        offset=offset,
        dispersion=ledger.placed(dispersion),
        start=ledger.placed(start),
        feedback=int(ledger.placed(feedback)),
        decay=int(ledger.placed(decay)),
        normalise=estimates_decay and model.normalise,
        clumping=int(ledger.placed(clumping)),
        noise=int(ledger.placed(noise)),
        lapses=np.array(list(zip(lapses.values(), kept, strict=True)), LAPSE),
    )
    shifts = {int(ledger.placed(i)): c.shifts for _, i, c in entered if c.shifts is not None}
    return LaidOut(design, ledger, evidence, int(ledger.placed(one)), first_delay, shifts)


def _optional(ledger: Ledger, name: str, value: Any, allowed: Any) -> int:
    return ledger.enter(name, value, allowed) if value else ledger.constant(0.0)


def _stationary(
    ledger: Ledger, model: Model, edges: np.ndarray, groups: int, feedback: int
) -> dict[str, int]:
    """The epidemic rate is uniform on what spread, or else feedback, leaves of 1."""
    levels, weight, parent = {}, 1.0, feedback
    if len(edges):
        weight = largest_eigenvalue(model, edges, groups)
        parent = levels["spread"] = ledger.enter("spread", Uniform(0, 1 / weight), POSITIVE)
    if len(edges) or model.feedback:
        law = Law(kinds.REMAINDER, weight, 0.0, 0.0, 1.0, parent)
        return levels | {"epidemic": ledger.estimate("epidemic", law)}
    return {"epidemic": ledger.enter("epidemic", Uniform(0, 1), POSITIVE)}


def _coefficients(
    ledger: Ledger,
    part: int,
    formula: Formula,
    columns: list[Column],
    sds: dict[str, int],
    later: bool,
) -> list[Entered]:
    priors, entered = formula.coefficients, []
    for column in (column for column in columns if column.is_later == later):
        key, name = prior_name(column), f"{PARTS[part]}:{column.name}"
        value = cast(Value, priors[key] if isinstance(priors, Mapping) else priors)
        if not column.term.is_random:
            index = ledger.enter(name, value, REAL)
        elif value == 0:
            index = ledger.constant(0.0)
        else:
            if (sd := f"{PARTS[part]}:{key}") not in sds:
                sds[sd] = ledger.enter(sd, value, POSITIVE)
            index = ledger.estimate(name, Law(kinds.EFFECT, 0.0, 0.0, *REAL, sds[sd]))
        entered.append((part, index, column))
    return entered


def _show_level(ledger: Ledger, part: str, entered: list[Entered], is_short: bool) -> None:
    """An intercept with nothing but random terms around it is the part's typical value."""
    fixed = [
        (index, column)
        for _, index, column in entered
        if not (column.term.is_random or (is_short and str(column.term) == 'season("year")'))
    ]
    if len(fixed) == 1 and fixed[0][1].is_level and fixed[0][1].varies == "time":
        ledger.show(part, fixed[0][0], "logit" if part == "reporting" else "log")


def _dispersion(ledger: Ledger, model: Model, groups: tuple[str, ...]) -> list[int]:
    if model.family == "poisson":
        return [ledger.constant(math.inf)] * len(groups)
    if not (model.dispersion_per_group or isinstance(model.dispersion, Mapping)):
        return [ledger.enter("dispersion", cast(Value, model.dispersion), POSITIVE)] * len(groups)
    values = zip(groups, for_each_group(model.dispersion, groups, "[dispersion]"), strict=True)
    return [ledger.enter(f"dispersion:{group}", value, POSITIVE) for group, value in values]


def _start(ledger: Ledger, model: Model, groups: tuple[str, ...]) -> list[int]:
    if model.first_count is not None:
        known = for_each_group(model.first_count, groups, "[start] count")
        return [ledger.constant(count) for count in known]
    values = zip(groups, for_each_group(model.start, groups, "[start] mean"), strict=True)
    return [
        NONE if value == FROM_ENDEMIC else ledger.enter(f"start:{group}", value, POSITIVE)
        for group, value in values
    ]


def _terms(ledger: Ledger, entered: list[Entered], periods: int) -> dict[str, Any]:
    time_columns: list[np.ndarray] = []
    terms = {varies: [np.zeros(0, TERM)] for varies in ("time", "group", "site")}
    for part, index, column in entered:
        rows, entries = column.rows, column.entries
        if column.varies == "time":
            time_columns.append(np.bincount(rows, entries, periods))
            rows, entries = np.array([len(time_columns) - 1]), np.ones(1)
        records = np.zeros(len(rows), TERM)
        records["part"], records["index"] = part, ledger.placed(index)
        records["row"], records["entry"] = rows, entries
        terms[column.varies].append(records)
    arrays = {f"{varies}_terms": np.concatenate(records) for varies, records in terms.items()}
    return arrays | {"time_columns": np.array(time_columns, dtype=float).reshape(-1, periods)}
