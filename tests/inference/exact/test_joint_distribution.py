"""Geweke's test: iterations given the reports leave the model's joint distribution as it is."""

import itertools

import numpy as np
import pytest
from scipy import stats

from tests.problems import beta, build, gamma, lognormal
from undercount.core.coordinates import coordinates_of, position_of, values_at
from undercount.core.prior_laws import draw_prior
from undercount.inference.exact import carrying, transition
from undercount.inference.exact import chain as chain_module
from undercount.inference.exact.chain import Chain, Tuning
from undercount.inference.exact.frame import PLAIN, Frame
from undercount.inference.exact.hopping import Hop
from undercount.inference.mcmc.metric import Metric

# Low counts and a small endemic part, where the surrogate is at its worst.
PERIODS, LIMIT = 8, 4.0
PRIORS = {"endemic": gamma(4, 20), "epidemic": gamma(20, 22), "reporting": beta(5, 5)}
POISSON = build(np.zeros(PERIODS), **PRIORS, start=1.0)
NEGBIN = build(np.zeros(PERIODS), **PRIORS, start=4.0, dispersion=lognormal(1, 0.5))
# Counts on both sides of where carrying changes its map.
OUTBREAK = build(np.zeros(PERIODS), **PRIORS, start=60.0, dispersion=lognormal(1, 0.5))
EVERY_SITE = np.ones((PERIODS, 1), bool)
EVERY_OTHER_SITE = np.arange(PERIODS)[:, None] % 2 == 0
FORESIGHT = np.resize([0.6, 1.7, 1.0], (PERIODS, 1))


def draw_joint(problem, rng, size):
    """In NumPy, apart from the package's simulator."""
    parameters = draw_prior(problem.design, rng, size)
    endemic, epidemic, reporting, *dispersion = parameters.T
    mean = np.full(size, np.append(parameters[0], problem.design.constants)[problem.design.start])
    counts = []
    for _ in range(PERIODS):
        counts.append(
            rng.poisson(rng.gamma(*dispersion, mean / dispersion[0]) if dispersion else mean)
        )
        mean = endemic + epidemic * counts[-1]
    return parameters, np.transpose(counts), rng.binomial(counts, reporting).T


def features(parameters, counts, reported):
    hidden = counts - reported
    by_count = [np.log1p(hidden), hidden == 0, hidden == 1, (counts == 0) * np.roll(counts, -1, 1)]
    sums = np.column_stack([feature.sum(axis=1) for feature in by_count])
    return np.hstack([np.log(parameters), np.log(parameters) ** 2, sums])


def largest_drift(
    problem,
    wide,
    replicates,
    iterations,
    stride=0.0,
    frame=PLAIN,
    held=~EVERY_SITE,
    relifts=True,
    hop=None,
):
    """The largest z-score of a feature's mean change, over independent draws from the joint."""
    rng, estimated = np.random.default_rng(1), len(problem.design.priors)
    coordinates = coordinates_of(problem)
    chain = Chain(problem, coordinates, rng)
    metric = Metric(np.arange(estimated), 0.3 * np.eye(estimated), np.zeros(estimated))
    tuning = Tuning(wide, *np.ones((2, *wide.shape)), metric, 0.8, 2, stride, frame, held=held)
    # A chain goes on from its last lift only if it neither carries nor tunes.
    chain.tune(tuning._replace(foresight=FORESIGHT, carries=relifts, hop=hop))
    parameters, counts, reported = draw_joint(problem, rng, replicates)
    moved, moved_counts = parameters.copy(), counts.copy()
    for k in range(replicates):
        chain.work.sites.reported[:, 0], chain.state.counts[:, 0] = reported[k], counts[k]
        chain.state.position[:] = position_of(problem.design, coordinates, parameters[k])
        # A rate too small to move the step size still has the surrogate's energy computed.
        batch = chain.run(iterations, 1, 2, tuning_rate=1e-300 if relifts else 0.0)
        moved[k], moved_counts[k] = batch.values[-1], batch.paths[-1, :, 0]
    change = features(moved, moved_counts, reported) - features(parameters, counts, reported)
    assert np.mean(moved != parameters) > 0.5
    return np.abs(change.mean(axis=0) / stats.sem(change)).max()


@pytest.mark.parametrize("problem", [POISSON, NEGBIN], ids=["poisson", "negbin"])
@pytest.mark.parametrize(
    "wide", [EVERY_SITE, EVERY_OTHER_SITE, ~EVERY_SITE], ids=["all", "half", "none"]
)
def test_the_joint_distribution_is_kept(problem, wide):
    assert largest_drift(problem, wide, replicates=4000, iterations=20) < LIMIT


@pytest.mark.parametrize("problem", [POISSON, OUTBREAK], ids=["small", "mixed"])
def test_carrying_keeps_it_too(problem):
    assert largest_drift(problem, ~EVERY_SITE, 4000, iterations=20, stride=0.6) < LIMIT


@pytest.mark.parametrize("problem", [POISSON, NEGBIN], ids=["poisson", "negbin"])
def test_holding_innovations_keeps_it_too(problem):
    assert largest_drift(problem, EVERY_SITE, 4000, iterations=20, held=EVERY_OTHER_SITE) < LIMIT


def test_hopping_keeps_it_too():
    centre = position_of(POISSON.design, coordinates_of(POISSON), np.array([0.2, 0.9, 0.5]))[:2]
    means = centre + np.array([[-0.4, 0.05], [0.3, -0.05]])
    factors = np.array([[[0.4, 0.0], [0.1, 0.3]], [[0.3, 0.0], [-0.05, 0.2]]])
    hop = Hop(0, centre[0], np.arange(2), means, factors)
    assert largest_drift(POISSON, ~EVERY_SITE, 2500, iterations=4, hop=hop) < LIMIT


@pytest.mark.parametrize("problem", [POISSON, NEGBIN], ids=["poisson", "negbin"])
def test_so_does_going_on_from_the_last_lift(problem):
    assert largest_drift(problem, EVERY_SITE, 4000, iterations=20, relifts=False) < LIMIT


def arbitrary_frame(pull_on_the_leader=0.0):
    """The endemic level leads and the epidemic level follows, with pulls that fit nothing."""
    by_sums, by_followers = np.zeros((2, 1, 3 + PERIODS))
    by_sums[0, :2] = pull_on_the_leader, -1.5
    by_sums[0, 3:], by_followers[0, 3:] = np.linspace(-2, 2, PERIODS), -0.7
    offsets = np.array([5.0])  # which bring the sum near 1
    return Frame(np.array([0]), np.array([1]), np.ones((1, 1)), offsets, by_sums, by_followers)


def test_so_does_any_frame_that_does_not_pull_its_leaders():
    assert largest_drift(POISSON, EVERY_SITE, 4000, 20, frame=arbitrary_frame()) < LIMIT
    assert largest_drift(POISSON, EVERY_SITE, 4000, 20, frame=arbitrary_frame(1.0)) > LIMIT


@pytest.fixture
def patch(monkeypatch):
    """Run the transition's own steps as Python, so that a test can break one."""
    monkeypatch.setattr(chain_module, "run", transition.run.py_func)
    monkeypatch.setattr(transition, "flat", np.ravel)
    for name in (
        "_iterate",
        "_move_together",
        "_log_exact",
        "_leapfrog",
        "_mark_wide",
        "_keep",
    ):
        monkeypatch.setattr(transition, name, getattr(transition, name).py_func)
    return lambda name, broken: monkeypatch.setattr(transition, name, broken)


def break_nothing(patch):
    pass


def drop_the_correction(patch):
    leapfrog, acceptance, gains = transition._leapfrog, transition._acceptance, []
    patch("_leapfrog", lambda *arguments: gains.append(leapfrog(*arguments)))
    patch("_acceptance", lambda _: acceptance(gains[-1]))


def drop_the_lifts_jacobian(patch):
    log_lift, calls = transition.log_untilted_lift, itertools.count(1)
    patch("log_untilted_lift", lambda *arguments: next(calls) % 2 * log_lift(*arguments))


def drop_the_parameters_jacobian(patch):
    log_exact = transition._log_exact

    def broken(work, mover):
        _, log_jacobian = values_at(work.problem.design, work.coordinates, mover.point)
        return log_exact(work, mover) - log_jacobian

    patch("_log_exact", broken)


@pytest.mark.parametrize(
    "fault",
    [break_nothing, drop_the_correction, drop_the_lifts_jacobian, drop_the_parameters_jacobian],
)
def test_the_test_notices_each_fault(patch, fault):
    fault(patch)
    drift = largest_drift(POISSON, EVERY_SITE, replicates=1000, iterations=3)
    assert (drift < LIMIT) == (fault is break_nothing), drift


@pytest.mark.parametrize("kept", [1, 0], ids=["whole", "broken"])
def test_the_test_notices_carrying_without_its_jacobian(patch, monkeypatch, kept):
    carry_counts = carrying.carry_counts
    patch("carry", carrying.carry.py_func)
    monkeypatch.setattr(carrying, "carry_counts", lambda *given: kept * carry_counts(*given))
    drift = largest_drift(OUTBREAK, ~EVERY_SITE, 1000, iterations=3, stride=0.6)
    assert (drift < LIMIT) == kept, drift
