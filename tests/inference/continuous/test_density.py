import numpy as np
import pytest

from tests.problems import EVERYTHING, build, gamma, lognormal, uniform
from undercount.core.coordinates import coordinates_of
from undercount.core.recursion import empty_flow, send, settle
from undercount.inference.continuous.density import hidden_sites, log_density, workspace_of


def ring(groups, **settings):
    """Large enough for spans of sites to be taken in vector loops."""
    reported = np.random.default_rng(0).poisson(0.8, (6, groups))
    edges = [(group, (group + 1) % groups, 1.0 + group) for group in range(groups)]
    priors = {"endemic": gamma(2, 1), "epidemic": uniform(0, 1), "spread": gamma(2, 20)}
    return build(reported, **priors, reporting=uniform(0, 1), edges=edges, **settings)


RINGS = {
    "few_groups": ring(3, lags=(0.7, 0.3)),
    "many_groups": ring(9, lags=(0.7, 0.3), dispersion=lognormal(1, 1)),
    "many_with_feedback": ring(9, feedback=uniform(0, 0.5)),
}
PROBLEMS = EVERYTHING | RINGS


@pytest.mark.parametrize("wide_share", [0.0, 0.2, 1.0])
@pytest.mark.parametrize("name", RINGS)
def test_spans_give_the_means_of_single_sites(name, wide_share):
    problem, rng = RINGS[name], np.random.default_rng(1)
    wide = rng.random(problem.design.offset.shape) < wide_share
    work = workspace_of(problem, coordinates_of(problem), wide)
    point = 0.5 * rng.standard_normal(len(problem.design.priors) + wide.sum())
    log_density(work, point, point.copy())
    counts, flow = work.sites.counts, empty_flow(problem)
    for site, count in enumerate(counts.flat):
        settle(site, site % counts.shape[1], problem.links, work.rates, counts, flow)
        send(site, site % counts.shape[1], count, problem.links, work.rates, flow)
    np.testing.assert_allclose(work.flow.mean, flow.mean, rtol=1e-12)


@pytest.mark.parametrize("wide_share", [0.0, 0.5, 1.0])
@pytest.mark.parametrize("name", PROBLEMS)
def test_gradient_agrees_with_finite_differences(name, wide_share):
    problem, rng = PROBLEMS[name], np.random.default_rng(1)
    hidden = hidden_sites(problem)
    wide = hidden & (rng.random(hidden.shape) < wide_share)
    work = workspace_of(problem, coordinates_of(problem), wide)
    if name != "censored_but_all_reported":
        work.sites.counts[hidden] += 1 + rng.poisson(1, hidden.sum())
    position = 0.5 * rng.standard_normal(len(problem.design.priors) + wide.sum())
    gradient, unused = np.zeros((2, len(position)))

    assert np.isfinite(log_density(work, position, gradient))
    differences = [
        log_density(work, position + step, unused) - log_density(work, position - step, unused)
        for step in 1e-5 * np.eye(len(position))
    ]
    np.testing.assert_allclose(gradient, np.array(differences) / 2e-5, rtol=1e-6, atol=1e-6)
