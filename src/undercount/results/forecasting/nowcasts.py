"""What will have been reported in the end, for the periods whose reports are still arriving."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from undercount.core.observation.partial import completeness_at
from undercount.core.observation.report import Scatter, draw_reports, draw_shares
from undercount.core.problem import REPORTING
from undercount.core.rates import with_constants
from undercount.errors import InputError
from undercount.results.draws import each_rates, joint_draws
from undercount.results.forecasting.forecasts import affordable_paths, check_whole
from undercount.results.forecasting.scores import HUB_LEVELS, count_quantiles
from undercount.results.record import FitRecord


class Eventual(NamedTuple):
    """Joint draws of the final reports, from the period `first` on."""

    first: int
    draws: np.ndarray  # (draws, periods, groups)
    is_open: np.ndarray  # (periods, groups): where more may still come


def open_sites(fit: FitRecord) -> np.ndarray:
    """(periods, groups): late reports, and recent ones of which nothing could be seen yet."""
    counts = fit.counts
    is_open = np.zeros(counts.reported.shape[:2], bool)
    if counts.triangle is not None:
        recent = slice(max(len(is_open) + 1 - counts.triangle.shape[2], 0), None)
        is_open[recent] = np.isnan(counts.triangle[recent, :, -1])
    is_open.flat[fit.bound.problem.partial.late] = True
    return is_open


def require_open(fit: FitRecord) -> None:
    if open_sites(fit).any():
        return
    cure = (
        "Fit counts with their delays (--reported-on, --snapshots or a triangle), or state "
        "[reporting] completeness."
    )
    if fit.counts.triangle is not None:
        cure = (
            "Its table has every delay of every period. To nowcast from an earlier date, fit again "
            "with --as-of DATE. If a 0 stands for what is not yet known, give the download's date."
        )
    raise InputError(f"This fit has no period whose reports are still arriving. {cure}")


def eventual_reports(fit: FitRecord, rng: np.random.Generator, earlier: int = 0) -> Eventual:
    """From so many periods before the first open one. A missing report is drawn whole."""
    problem, is_open = fit.bound.problem, open_sites(fit)
    periods, groups = is_open.shape
    first = max(int(np.append(is_open.any(axis=1), True).argmax()) - earlier, 0)
    values, paths = joint_draws(fit, affordable_paths((periods - first + 1) * groups))
    true, reported = paths[:, first:].astype(np.int64), fit.counts.reported[first:, :, 0]
    reporting, scatter = np.empty(true.shape), np.empty((2, len(true), 1, 1))
    for draw, rates in enumerate(each_rates(problem, values)):
        reporting[draw], scatter[:, draw, 0, 0] = rates.parts[REPORTING, first:], rates.scatter
    complete = np.ones((len(true), (periods - first) * groups))
    whole = np.array([with_constants(problem.design, each) for each in values])
    complete[:, problem.partial.late - first * groups] = completeness_at(problem.partial, whole)
    complete = complete.reshape(true.shape)

    so_far = np.minimum(np.nan_to_num(reported).astype(np.int64), true)
    # Noise lasts: a period whose cases were reported well so far will go on so. Clumps come one
    # by one, so they tell nothing of those to come, and only make the reports so far count less.
    clumping, noise = scatter
    clump = 1 + clumping
    arrived = draw_shares(
        rng, true / clump, reporting * complete, Scatter(0, noise), so_far / clump
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        due = np.nan_to_num(arrived * (1 / complete - 1) / (1 - arrived)).clip(0, 1)
    final = so_far + draw_reports(rng, true - so_far, due, Scatter(clumping, 0))
    unseen = draw_reports(rng, true, reporting, Scatter(*scatter))
    return Eventual(first, np.where(np.isnan(reported), unseen, final), is_open[first:])


def nowcast_table(fit: FitRecord, window: int, seed: int | None) -> pd.DataFrame:
    check_whole("window", window, len(fit.counts.calendar))
    if seed is not None:
        check_whole("seed", seed, least=0)
    require_open(fit)
    rng = np.random.default_rng(fit.seed if seed is None else seed)
    first, draws, is_open = eventual_reports(fit, rng, earlier=window - 1)
    running = np.pad(draws.cumsum(axis=1), ((0, 0), (1, 0), (0, 0)))
    period, group = np.nonzero(is_open[window - 1 :])
    sums = running[:, period + window, group] - running[:, period, group]
    labels = fit.counts.calendar.labels[first + window - 1 + period]
    columns = {
        "time": labels.repeat(len(HUB_LEVELS)),
        "group": np.array(fit.counts.groups, object)[group].repeat(len(HUB_LEVELS)),
        "level": np.tile(HUB_LEVELS, len(period)),
        "value": count_quantiles(sums, HUB_LEVELS).T.ravel(),
    }
    return pd.DataFrame(columns).infer_objects()
