import numpy as np
import pytest

import undercount as uc
from tests.model.making import counts_of
from undercount.inference import exact
from undercount.inference.exact import run, windows
from undercount.inference.exact.hopping import hop_between_modes
from undercount.inference.mcmc.start import starting_points
from undercount.inference.posterior import Settings
from undercount.model.binding.bound import bind


def test_the_map_takes_one_cluster_onto_the_other_and_back():
    draws = np.random.default_rng(0).normal(size=(2000, 4))
    draws[:500] = draws[:500] * [1, 0.5, 3, 1] + [0, 9, 4, 9]
    hop = hop_between_modes(draws, np.arange(3))
    assert (hop.telling, hop.moved.tolist()) == (1, [1, 2])
    there, log_jacobian = hop.across(np.ones(4))
    assert there == pytest.approx([1, 9.5, 7, 1], abs=0.4)
    assert log_jacobian == pytest.approx(np.log(1.5), abs=0.15)
    assert np.r_[hop.across(there)] == pytest.approx([1, 1, 1, 1, -log_jacobian])


@pytest.mark.parametrize("law", ["normal", "uniform", "exponential", "lognormal", "stuck"])
def test_one_mode_of_any_shape_gets_no_hop(law):
    rng = np.random.default_rng(0)
    draws = getattr(rng, law, rng.normal)(size=(2000, 5))
    if law == "stuck":
        draws[:500] = 9
    assert hop_between_modes(draws, np.arange(5)) is None


@pytest.fixture
def mirrored(monkeypatch):
    """Counts that rise on both sides of x = 0, one by each part. One chain of four starts apart."""
    x = np.resize([-1.0, 0, 1, 0, 1, 0, -1, 0], 48)
    counts = counts_of(np.where(x == 0, 60, 140), x=x[:, None])
    slope = {"x": uc.Normal(0, 1)}
    parts = {
        part: uc.Formula("1 + x", coefficients=slope | {"Intercept": level})
        for part, level in (("endemic", np.log(30)), ("epidemic", np.log(0.3)))
    }
    bound = bind(uc.Model(**parts, family="poisson", reporting=1, start=140, lags=[1, 1]), counts)

    def apart(problem, coordinates, rngs):
        metric = starting_points(problem, coordinates, rngs)[1]
        return np.outer([1, 1, 1, -1], [1.5, -1.5]), metric

    monkeypatch.setattr(run, "starting_points", apart)
    return bound.problem


@pytest.mark.parametrize("found_in", ["warm-up", "the draws"])
def test_chains_in_two_modes_come_to_weigh_them(mirrored, monkeypatch, found_in):
    if found_in == "the draws":
        monkeypatch.setattr(exact.warmup, "_WINDOW_OF_MODES", np.inf)
        monkeypatch.setattr(run.Run, "_longest_window", lambda self: 128)
    posterior = exact.sample(mirrored, Settings(seed=1))
    assert posterior.problems == ()
    assert (posterior.values[..., 0] > 0).mean(axis=1) == pytest.approx(0.5, abs=0.07)


def test_a_resumed_run_goes_on_hopping(mirrored, monkeypatch, tmp_path):
    def stop_while_sampling(stage, share):
        if stage != "Warming up":
            raise KeyboardInterrupt

    monkeypatch.setattr(windows, "_BATCH_WORK", 50_000)
    settings = Settings(seed=1, warmup=1200, draws=600, checkpoint=tmp_path / "state")
    assert exact.sample(mirrored, settings, stop_while_sampling).values.shape[1] < 400
    later = exact.sample(mirrored, settings).values[:, 400:, 0]
    assert np.diff(later > 0).mean() > 0.5
