"""A sweep leaves the joint law of counts and reports as it is, on sparse data above all."""

import numpy as np
import pytest
from scipy import stats

from tests.problems import MISSING, build
from undercount.core.coordinates import coordinates_of
from undercount.core.rates import rates_of
from undercount.core.recursion import empty_flow, fill_flow
from undercount.inference.continuous.density import workspace_of
from undercount.inference.exact.sweeps import NUDGE, REDRAW, RUN_ON, empty_draft, sweep

PERIODS, GROUPS, REPLICATES, SWEEPS = 7, 2, 12_000, 6
LIMIT = 4.5  # of some 200 scores, so a right sweep fails about once in 700 runs
WEIGHTS = np.array([[0.5, 1.0], [2.0, 0.0]])  # from row to column
SEEN = np.arange(PERIODS * GROUPS).reshape(PERIODS, GROUPS) % 5 != 3
BASE = {"endemic": 0.2, "epidemic": 0.8, "spread": 0.1, "reporting": 0.2, "start": 0.7}
MODELS = {
    "poisson": BASE,
    "negbin": BASE | {"dispersion": 1.5},
    "three_lags": BASE | {"lags": [0.5, 0.2, 0.3]},
    "no_endemic": BASE | {"endemic": 0.0, "start": 1.5},
    "feedback": BASE | {"epidemic": 0.5, "feedback": 0.3},
}


def draw_joint(rng, endemic, epidemic, spread, reporting, start, **more):
    """In NumPy, apart from the package's simulator."""
    counts, mean = np.zeros((REPLICATES, PERIODS, GROUPS)), np.full((REPLICATES, GROUPS), start)
    for period in range(PERIODS):
        size = more.get("dispersion")
        counts[:, period] = rng.poisson(rng.gamma(size, mean / size) if size else mean)
        lags = enumerate(more.get("lags", [1.0]))
        past = sum(weight * counts[:, max(period - lag, 0)] for lag, weight in lags)
        mean = endemic + epidemic * past + spread * past @ WEIGHTS + more.get("feedback", 0) * mean
    return counts, rng.binomial(counts.astype(int), reporting * SEEN)


def swept(model, move, visited, counts, reported, tile):
    edges = [(*pair, WEIGHTS[tuple(pair)]) for pair in np.argwhere(WEIGHTS)]
    problem = build(np.where(SEEN, 0, MISSING), **model, edges=edges)
    rng, links, moved = np.random.default_rng(2), problem.links, counts.copy()
    rates, flow = rates_of(problem, np.zeros(0)), empty_flow(problem)
    work = workspace_of(problem, coordinates_of(problem), ~visited)
    sites, draft = work.sites, empty_draft(problem, work.factor_memory)._replace(tile=tile)
    draft.foresight[:] = rng.choice([0.5, 1.0, 1.8], visited.shape)
    for path, reports in zip(moved, reported, strict=True):
        sites.counts[:], sites.reported[:] = path, reports
        fill_flow(links, rates, sites.counts, flow)
        for _ in range(SWEEPS):
            sweep(rng, visited, move, links, problem.factors, rates, sites, flow, draft)
        path[:], means = sites.counts, flow.mean.copy()
    fill_flow(links, rates, sites.counts, flow)
    assert means == pytest.approx(flow.mean)
    assert not draft.changes.any() and not draft.shifts.any()
    return moved


def features(counts, reported):
    hidden = np.log1p(counts - reported)
    by_site = [
        hidden == 0,
        hidden * np.roll(hidden, 1, 1),
        hidden * np.roll(hidden, 1, 1)[..., ::-1],
    ]
    by_site += [hidden * np.roll(reported, -1, 1), hidden * np.roll(hidden, 2, 1)]
    return np.hstack([hidden.reshape(len(counts), -1), *(each.sum(axis=1) for each in by_site)])


@pytest.mark.parametrize(
    ("name", "move", "skipped", "tile"),
    [
        *((name, RUN_ON, [], PERIODS) for name in MODELS),
        ("negbin", RUN_ON, [2, 6], PERIODS),
        ("three_lags", RUN_ON, [2, 6], PERIODS),
        ("three_lags", RUN_ON, [], 3),
        ("three_lags", REDRAW, [], PERIODS),
        ("negbin", NUDGE, [], PERIODS),
    ],
)
def test_the_joint_law_is_kept(name, move, skipped, tile):
    counts, reported = draw_joint(np.random.default_rng(1), **MODELS[name])
    visited = np.ones((PERIODS, GROUPS), bool)
    visited[skipped, 0] = False
    moved = swept(MODELS[name], move, visited, counts, reported, tile)
    assert (moved != counts).any(axis=(1, 2)).mean() > 0.5
    assert (moved == counts)[:, ~visited].all()
    change = features(moved, reported) - features(counts, reported)
    change = change[:, change.any(axis=0)]
    assert np.abs(change.mean(axis=0) / stats.sem(change)).max() < LIMIT
