import signal
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from tests.problems import CATALOGUE, beta, build, gamma
from undercount.errors import InputError
from undercount.inference import exact
from undercount.inference.exact import warmup, windows
from undercount.inference.exact.chain import Chain, Tuning
from undercount.inference.exact.record import Segments, Thinned
from undercount.inference.posterior import Settings

PROBLEM = CATALOGUE["combined"]
SHORT = Settings(seed=1, warmup=100, draws=300)


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(windows, "_BATCH_WORK", 1000)


@pytest.fixture(autouse=True)
def heard_ctrl_c():
    """A shell starts its background jobs deaf to it."""
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, earlier)


def assert_same(one, other):
    for name in ("values", "paths", "totals", "counts"):
        np.testing.assert_array_equal(getattr(one, name), getattr(other, name))


def press_ctrl_c(at_stage, at_share):
    def progress(stage, share):
        if stage == at_stage and share >= at_share:
            signal.raise_signal(signal.SIGINT)

    return progress


def test_threads_do_not_change_the_draws_and_the_seed_does():
    alone = exact.sample(PROBLEM, replace(SHORT, jobs=1))
    assert_same(alone, exact.sample(PROBLEM, replace(SHORT, jobs=3)))
    assert not np.array_equal(alone.values, exact.sample(PROBLEM, replace(SHORT, seed=2)).values)


def test_a_stall_halves_the_step_unless_the_lift_is_to_blame():
    tuning = Tuning(
        np.ones((9, 1), bool), np.ones((9, 1)), None, None, step=0.8, steps=3, carries=False
    )
    acceptance = np.full((4, 1000), 0.8)
    assert warmup.finer(tuning, acceptance) is None
    acceptance[2, 500:580] = 0.05
    assert warmup.finer(tuning, acceptance)[4:6] == (0.4, 6)
    assert warmup.finer(tuning._replace(carries=True), acceptance) is None
    assert warmup.finer(tuning._replace(wide=~tuning.wide), acceptance) is None


def test_draws_before_a_change_of_step_are_not_kept(monkeypatch):
    verdicts = iter([lambda tuning: tuning._replace(step=0.123)])
    monkeypatch.setattr(warmup, "finer", lambda old, _: next(verdicts, lambda _: None)(old))
    monkeypatch.setattr("undercount.inference.exact.run._FIRST_DRAWS", 70)
    monkeypatch.setattr("undercount.inference.exact.run._MOST_DRAWS", 140)
    posterior = exact.sample(PROBLEM, Settings(seed=1, warmup=100))
    assert posterior.details["warmup"] == 170
    assert set(posterior.sample_stats["step_size"].ravel()) == {0.123}


def test_a_chain_is_stuck_if_it_has_long_accepted_next_to_nothing():
    acceptance = np.full((4, 1000), 0.6)
    acceptance[2, 100:500] = acceptance[1, 900:] = 0.0
    assert not warmup.is_stuck(acceptance)
    acceptance[1, 700:] = 0.01
    assert warmup.is_stuck(acceptance)


@pytest.mark.parametrize(("warming", "times"), [(None, 2), (100, 0)])
def test_a_stuck_chain_brings_more_warm_up_unless_that_is_stated(monkeypatch, warming, times):
    monkeypatch.setattr(warmup, "is_stuck", lambda _: True)
    monkeypatch.setattr("undercount.inference.exact.run._FIRST_DRAWS", 70)
    monkeypatch.setattr("undercount.inference.exact.run._MOST_DRAWS", 140)
    stages = []
    posterior = exact.sample(PROBLEM, Settings(1, 4, warming), lambda now, _: stages.append(now))
    assert list(pairwise(stages)).count(("Sampling", "Warming up")) == times
    assert posterior.values.shape[1] == 140


def test_a_step_that_collapses_in_the_last_window_is_not_sampled_with(monkeypatch):
    reframe, spoiled = Chain.reframe, iter([1.0, 1e6])

    def with_one_bad_frame(chain, tuning, positions):
        tuning = reframe(chain, tuning, positions)
        tuning.frame.by_followers[:] *= next(spoiled, 1.0)
        return tuning

    monkeypatch.setattr(Chain, "reframe", with_one_bad_frame)
    problem = build([30, 42, 35, 51, 44, 38], endemic=gamma(4, 0.1), epidemic=gamma(4, 10))
    posterior = exact.sample(problem, Settings(seed=1, draws=100))
    assert next(spoiled, None) is None
    assert posterior.details["step_size"] > 0.2


def test_by_default_it_samples_until_sound():
    posterior = exact.sample(PROBLEM, Settings(seed=1))
    assert posterior.problems == ()
    assert posterior.r_hat.max() <= 1.01
    assert min(posterior.ess.min(), posterior.details["min_count_ess"]) >= 400


@pytest.mark.parametrize(("chains", "warming", "draws"), [(4, 50, 20), (1, 0, 1), (1, 3, 9)])
def test_too_few_draws_are_said_to_be_so(chains, warming, draws):
    posterior = exact.sample(PROBLEM, Settings(1, chains, warming, draws))
    assert posterior.values.shape[:2] == (chains, draws)
    assert posterior.details["warmup"] == warming
    assert any("independent ones" in problem for problem in posterior.problems)


def test_ctrl_c_keeps_the_draws_and_the_run_resumes_exactly(tmp_path):
    whole, settings = exact.sample(PROBLEM, SHORT), replace(SHORT, checkpoint=tmp_path / "state")
    part = exact.sample(PROBLEM, settings, press_ctrl_c("Sampling", 0.5))
    assert "incomplete" in part.problems[0]
    assert 150 <= part.values.shape[1] < 300
    np.testing.assert_array_equal(part.values, whole.values[:, : part.values.shape[1]])

    stages = set()
    assert_same(whole, exact.sample(PROBLEM, settings, lambda stage, _: stages.add(stage)))
    assert stages == {"Sampling"}


def test_warm_up_resumes_from_its_last_window(tmp_path, monkeypatch):
    monkeypatch.setattr(exact, "_CHECKPOINT_SECONDS", 0.0)
    settings, shares = replace(SHORT, checkpoint=tmp_path / "state"), []
    with pytest.raises(KeyboardInterrupt):
        exact.sample(PROBLEM, settings, press_ctrl_c("Warming up", 0.7))
    resumed = exact.sample(PROBLEM, settings, lambda _, share: shares.append(share))
    assert shares[0] > 0.2
    assert_same(exact.sample(PROBLEM, SHORT), resumed)


def test_a_damaged_checkpoint_starts_afresh(tmp_path):
    (tmp_path / "state").write_bytes(b"PK\x03\x04 cut short")
    restarted = exact.sample(PROBLEM, replace(SHORT, checkpoint=tmp_path / "state"))
    assert_same(exact.sample(PROBLEM, SHORT), restarted)


def test_reports_that_the_model_cannot_produce_are_refused():
    problem = build([1, 0, 3], endemic=0.0, epidemic=0.0, start=2.0, reporting=beta(2, 2))
    with pytest.raises(InputError, match="period 3 of group 1"):
        exact.sample(problem, SHORT)


def test_thinning_keeps_evenly_spaced_draws_in_a_small_type():
    thinned, draws = Thinned(most=10), np.arange(77) * 300
    for piece in np.array_split(draws, 9):
        thinned.add([piece, piece + 1])
    np.testing.assert_array_equal(thinned.kept(), [draws[::8], draws[::8] + 1])
    assert thinned.kept().dtype == np.int32


def test_segments_notice_one_count_that_sticks():
    paths = np.random.default_rng(1).poisson(3, (4, 1000, 5, 1))
    free, stuck = Segments(np.zeros((5, 1), int), 4), Segments(np.zeros((5, 1), int), 4)
    free.add(list(paths))
    paths[0, :, 2] = 9
    stuck.add(list(paths))
    assert stuck.worst_ess() < 100 < 1500 < free.worst_ess()
