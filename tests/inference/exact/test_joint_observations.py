"""Geweke's test for all that can be observed. The joint law is drawn here, in plain NumPy."""

# ruff: noqa: RUF012

import numpy as np
import pytest
from scipy import special, stats

from tests.problems import MISSING, beta, build, effect, gamma, lognormal, normal
from undercount.core.coordinates import coordinates_of, position_of
from undercount.core.observation.outcomes import OUTCOME
from undercount.core.observation.positives import POSITIVE_SHARE, POSITIVES
from undercount.core.observation.totals import TOTAL
from undercount.core.prior_laws import draw_prior
from undercount.inference.exact.chain import Chain, Tuning
from undercount.inference.mcmc.metric import Metric

PERIODS, REPLICATES, LIMIT = 6, 3000, 4.2
PRIORS = {"endemic": gamma(6, 6), "epidemic": gamma(20, 28), "reporting": beta(5, 5)}
WAVES = np.array([[0.8, 0.5, 0.1, -0.3, -0.5, -0.6], [-0.4, 0.1, 0.5, 0.4, -0.1, -0.5]])
CURVE = np.array([0, 0.002, 0.005, 0.008, 0.004, 0])
DELAYS = np.array([[0.3, 0.7, 0, 0, 0, 0], [0, 0, 0.3, 0.7, 0, 0], [0, 0, 0, 0, 0.3, 0.7]])
CENTRES, LOADINGS = np.array([1.0, -0.5]), np.array([[0.5], [0.9]])


class Plain:
    """Its parameters begin with the three of PRIORS, and `own` are the rest."""

    settings = {}
    given = np.zeros(PERIODS)

    def rates(self, parameters):
        return *parameters.T[:2, :, None], parameters[:, 2:3], parameters.T[3:]

    def reports(self, rng, counts, reporting, own):
        return rng.binomial(counts, reporting)

    def show(self, rng, problem, counts, reported, own):
        """Put one replicate's other observations into the problem."""


class Clumped(Plain):
    def __init__(self, **settings):
        self.settings = settings

    def reports(self, rng, counts, reporting, own):
        values = dict(zip(self.settings, own[..., None], strict=True))
        inverse = values.get("clumping", 0) / np.maximum(counts, 1)
        size = 1 / (inverse + values.get("noise", 0) ** 2 * reporting * (1 - reporting))
        return rng.binomial(counts, rng.beta(reporting * size, (1 - reporting) * size))


class Walking(Clumped):
    def __init__(self):
        sd = lognormal(-0.7, 0.3)
        self.settings = {"clumping": lognormal(0, 0.5)}
        self.epidemic = [(1, normal(-0.4, 0.2)), *((wave, effect(sd)) for wave in WAVES)]

    def rates(self, parameters):
        epidemic = np.exp(parameters[:, 1:2] + parameters[:, 3:5] @ WAVES)
        return parameters[:, :1], epidemic, parameters[:, 5:6], parameters.T[6:]


class Totalled(Plain):
    settings = {"evidence": [(TOTAL, 0, 0.15, np.ones(PERIODS))]}

    def show(self, rng, problem, counts, reported, own):
        problem.factors.records["observed"] = rng.normal(np.log(counts.sum()), 0.15)


class Sampled(Plain):
    def __init__(self):
        test = beta(40, 6), 0.98, 0.01, gamma(30, 30)
        surveys = [(POSITIVES, 0, 400, CURVE, *test), (POSITIVE_SHARE, 0, 0.2, CURVE[::-1], *test)]
        self.settings = {"evidence": surveys}

    def show(self, rng, problem, counts, reported, own):
        share = 0.01 + own[1] * np.array([CURVE, CURVE[::-1]]) @ counts
        first, second = own[0] * share + 0.02 * (1 - share)
        found = rng.binomial(400, first), rng.normal(special.logit(second), 0.2)
        problem.factors.records["observed"] = found


class Fatal(Plain):
    def __init__(self):
        values = beta(20, 12), lognormal(2, 0.4)
        self.settings = {"evidence": [(OUTCOME, 0, 0, row, *values) for row in DELAYS]}

    def show(self, rng, problem, counts, reported, own):
        means = rng.gamma(own[1], own[0] * DELAYS @ counts / own[1])
        problem.factors.records["observed"] = rng.poisson(means)


class Late(Plain):
    settings = {"late": ([4, 5], CENTRES, LOADINGS)}

    def reports(self, rng, counts, reporting, own):
        complete = np.ones(counts.shape)
        complete[:, 4:] = special.expit(CENTRES + own.T @ LOADINGS.T)
        return rng.binomial(counts, reporting * complete)


class Lumped(Clumped):
    given = np.array([MISSING] * 3 + [0] + [MISSING] * 2)
    more = {"gaps": [(0, 0, 2, 0, 0), (0, 4, 5, 0, 0)]}


class Censored(Clumped):
    given = np.full(PERIODS, MISSING)
    more = {"gaps": [(0, t, t, 0, 0) for t in range(PERIODS)]}

    def show(self, rng, problem, counts, reported, own):
        gaps = problem.partial.gaps
        gaps["least"], gaps["most"] = np.where(reported < 4, [[0], [3]], reported)


CASES = {
    "clumping": Clumped(clumping=lognormal(0.5, 0.7)),
    "noise": Clumped(noise=gamma(8, 8)),
    "both": Clumped(clumping=lognormal(0, 0.7), noise=gamma(6, 10)),
    "walk": Walking(),
    "total": Totalled(),
    "positives": Sampled(),
    "outcomes": Fatal(),
    "late": Late(),
    "lumped": Lumped(clumping=lognormal(0, 0.5)),
    "censored": Censored(clumping=lognormal(0, 0.5)),
}


def features(parameters, counts, reported):
    hidden = counts - reported
    by_count = [np.log1p(hidden), hidden == 0, hidden == 1, reported * hidden]
    sums = np.column_stack([feature.sum(axis=1) for feature in by_count])
    return np.hstack([parameters, parameters**2, sums, counts, reported, reported**2])


def largest_drift(case, wide, drawn_as=None):
    priors = PRIORS | {"epidemic": getattr(case, "epidemic", PRIORS["epidemic"])}
    problem = build(case.given, **priors, **case.settings, **getattr(case, "more", {}), start=8.0)
    rng, estimated, truth = np.random.default_rng(1), len(problem.design.priors), drawn_as or case
    parameters = draw_prior(problem.design, rng, REPLICATES)
    endemic, epidemic, reporting, own = case.rates(parameters)
    counts, epidemic = np.empty((REPLICATES, PERIODS), int), epidemic * np.ones(PERIODS)
    for t in range(PERIODS):
        counts[:, t] = rng.poisson(
            endemic[:, 0] + epidemic[:, t] * counts[:, t - 1] if t else 8.0, REPLICATES
        )
    reported = truth.reports(rng, counts, reporting, own)

    coordinates = coordinates_of(problem)
    chain = Chain(problem, coordinates, rng)
    metric = Metric(np.arange(estimated), 0.2 * np.eye(estimated), np.zeros(estimated))
    chain.tune(
        Tuning(
            wide,
            *np.ones((2, *wide.shape)),
            metric,
            0.6,
            2,
            stride=0.2,
            calm_metric=metric,
            foresight=np.resize([0.6, 1.7, 1.0], wide.shape),
        )
    )
    moved = [each.astype(float) for each in (parameters, counts, reported)]
    for k in range(REPLICATES):
        truth.show(rng, problem, counts[k], reported[k], own[:, k])
        chain.state.reported[:, 0], chain.state.counts[:, 0] = reported[k], counts[k]
        chain.state.position[:] = position_of(problem.design, coordinates, parameters[k])
        batch = chain.run(8, 1, 2)
        moved[0][k], moved[1][k] = batch.values[-1], batch.paths[-1, :, 0]
        moved[2][k] = chain.state.reported[:, 0]
    assert np.mean(moved[0] != parameters) > 0.5
    assert (np.mean(moved[2] != reported) > 0.2) == bool(len(problem.partial.gaps))
    change = features(*moved) - features(parameters, counts, reported)
    change = change[:, change.any(axis=0)]
    return np.abs(change.mean(axis=0) / stats.sem(change)).max()


@pytest.mark.parametrize("name", CASES)
def test_the_joint_distribution_is_kept(name):
    assert largest_drift(CASES[name], np.arange(PERIODS)[:, None] % 3 > 0) < LIMIT


@pytest.mark.parametrize("name", ["both", "late"])
def test_the_test_notices_reports_from_another_law(name):
    assert largest_drift(CASES[name], np.ones((PERIODS, 1), bool), drawn_as=Plain()) > LIMIT
