from itertools import pairwise

import numpy as np
import pytest
from scipy import stats

from tests.problems import build, gamma, lognormal, uniform
from undercount.inference import forward
from undercount.inference.forward.corner import corner_of
from undercount.inference.posterior import Settings

# Too short and too steady to tell the endemic part from the epidemic one.
REPORTED = np.array([37, 33, 36, 45, 58, 46, 49, 59, 52, 49, 39, 62, 50, 54, 54, 46, 53, 71, 60])
PRIORS = {"endemic": lognormal(3.9, 5), "epidemic": lognormal(-1, 1.5)}


def test_both_arms_get_their_share_of_the_posterior():
    endemic, epidemic = np.ix_(np.linspace(-22, 6, 1400), np.linspace(-9, 1, 1000))
    log_mass = stats.norm.logpdf(endemic, 3.9, 5) + stats.norm.logpdf(epidemic, -1, 1.5)
    for last, count in pairwise(REPORTED):
        mean = np.exp(endemic) + np.exp(epidemic) * last
        log_mass += count * np.log(mean) - (count + 40) * np.log(mean + 40)
    mass = np.exp(log_mass - log_mass.max())
    shares = [np.sum(mass * arm) / mass.sum() for arm in (endemic < -1, epidemic < -2.5)]
    assert min(shares) > 0.02

    problem = build(REPORTED, **PRIORS, reporting=1.0, dispersion=40.0, start=40.0)
    for seed in range(3):
        posterior = forward.sample(problem, Settings(seed=seed, draws=1000, jobs=1))
        found = (np.log(posterior.values) < [-1, -2.5]).mean(axis=(0, 1))
        error = np.sqrt(np.array(shares) / posterior.ess.min())
        assert (abs(found - shares) < 4 * error).all(), (found, shares)


def test_the_map_has_its_inverse_and_its_jacobian():
    corner = corner_of(build(REPORTED, **PRIORS, reporting=uniform(0, 1)))
    straight = np.random.default_rng(1).normal(size=(5, 3))
    positions, log_jacobians = corner.positions(straight)
    assert corner.straightened(positions) == pytest.approx(straight)
    moved = [corner.positions(straight + step)[0] for step in 1e-7 * np.eye(3)]
    slopes = np.stack(moved - positions, axis=1) / 1e-7
    assert np.linalg.slogdet(slopes)[1] == pytest.approx(log_jacobians, abs=1e-5)


def test_a_bounded_rate_is_left_alone():
    corner = corner_of(build(REPORTED, endemic=gamma(2, 1), epidemic=uniform(0, 1)))
    positions, log_jacobians = corner.positions(np.ones((1, 2)))
    assert (positions == 1).all() and not log_jacobians.any()
