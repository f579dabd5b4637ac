import numpy as np
import pytest
from scipy import stats

from tests.problems import CATALOGUE, build
from undercount.core import families
from undercount.core.coordinates import coordinates_of, position_of, values_at
from undercount.core.observation.report import log_binomial
from undercount.core.prior_density import add_prior
from undercount.core.prior_laws import draw_prior, log_priors
from undercount.core.rates import rates_of, with_constants
from undercount.core.recursion import empty_flow, empty_influence, fill_flow, trace_influence
from undercount.core.simulation import simulate_counts

each_problem = pytest.mark.parametrize("problem", CATALOGUE.values(), ids=CATALOGUE)


def prior_draws(problem, size):
    return draw_prior(problem.design, np.random.default_rng(1), size)


def means_of(problem, rates, counts):
    flow = empty_flow(problem)
    fill_flow(problem.links, rates, counts, flow)
    return flow


@each_problem
def test_compiled_prior_differs_from_scipy_by_a_constant(problem):
    design, draws = problem.design, prior_draws(problem, 5)
    values = [with_constants(design, draw) for draw in draws]
    compiled = [add_prior(design.priors, each, np.zeros_like(each)) for each in values]
    assert np.ptp(compiled - log_priors(design, draws).sum(axis=1)) < 1e-9


@each_problem
def test_coordinates_invert_and_state_their_jacobian(problem):
    design, coordinates = problem.design, coordinates_of(problem)
    parameters = prior_draws(problem, 1)[0]
    position = position_of(design, coordinates, parameters)
    found, log_jacobian = values_at(design, coordinates, position)
    np.testing.assert_allclose(found, parameters)
    steps = 1e-7 * np.eye(len(position))
    slopes = [(values_at(design, coordinates, position + s)[0] - found) / 1e-7 for s in steps]
    assert np.linalg.slogdet(np.reshape(slopes, steps.shape))[1] == pytest.approx(
        log_jacobian, abs=1e-5
    )


def test_the_mean_follows_the_models_definition():
    problem = build(
        np.zeros((3, 2)),
        endemic=2.0,
        offset=[1.0, 0.5],
        epidemic=0.5,
        spread=0.1,
        edges=[(0, 1, 3.0)],
        lags=[3, 1],
        feedback=0.2,
        start=10.0,
    )
    counts = np.array([[4.0, 8.0], [0.0, 4.0], [9.0, 9.0]])
    flow = means_of(problem, rates_of(problem, np.zeros(0)), counts)
    second = [2 + 0.5 * 4 + 2, 1 + 0.5 * 8 + 0.3 * 4 + 2]
    third = [2 + 0.5 * 1 + 0.2 * second[0], 1 + 0.5 * 5 + 0.3 * 1 + 0.2 * second[1]]
    np.testing.assert_allclose(flow.mean, [[10, 10], second, third])


@each_problem
def test_influence_is_the_change_that_one_more_case_makes(problem):
    rates, fed = rates_of(problem, prior_draws(problem, 1)[0]), empty_influence(problem)
    counts = problem.reports.largest + 1.0
    before = means_of(problem, rates, counts)
    for site in np.ndindex(counts.shape):
        raised, expected = counts.copy(), before.mean.copy()
        raised[site] += 1
        for later, _, gain in fed[: trace_influence(*site, problem.links, rates, before, fed)]:
            expected.flat[later] += gain
        np.testing.assert_allclose(means_of(problem, rates, raised).mean, expected)


def test_count_laws_agree_with_scipy():
    for count in (0.0, 3.0, 400.0):
        poisson, negbin = stats.poisson(7.0), stats.nbinom(4.0, 4 / 11)
        assert families.log_count_probability(count, 7.0, 0.0) == pytest.approx(
            poisson.logpmf(count)
        )
        assert families.log_count_probability(count, 7.0, 0.25) == pytest.approx(
            negbin.logpmf(count)
        )
        assert log_binomial(3.0, count, 0.2) == pytest.approx(stats.binom.logpmf(3, count, 0.2))


def test_simulated_counts_have_the_models_conditional_moments():
    problem = build(np.zeros(40_000), endemic=5.0, epidemic=0.5, reporting=0.3, dispersion=4.0)
    true, reported = simulate_counts(problem, np.zeros(0), np.random.default_rng(1))
    true, reported = true.ravel(), reported.ravel()
    mean = 5 + 0.5 * true[:-1]
    residuals = (true[1:] - mean) / np.sqrt(mean + mean**2 / 4)
    for centred in (residuals, residuals**2 - 1, reported - 0.3 * true):
        assert abs(centred.mean()) < 4 * stats.sem(centred)
