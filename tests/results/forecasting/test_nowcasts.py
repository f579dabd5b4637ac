from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import undercount as uc
from tests.model.making import counts_of, steady
from tests.results.made_up import made_up_fit, weekly

QUICK = {"seed": 1, "chains": 2, "warmup": 200, "draws": 1000, "progress": False}


def delayed(periods=40):
    triangle = np.random.default_rng(2).poisson([30, 40, 20], (periods, 1, 3)).astype(float)
    return replace(counts_of(triangle.sum(axis=2), "week"), triangle=triangle)


@pytest.mark.parametrize("reporting", [0.3, 1.0])
def test_what_is_still_due_of_poisson_counts_is_poisson(reporting):
    model = uc.Model(
        family="poisson",
        endemic=100,
        epidemic=0,
        start=100,
        reporting=reporting,
        completeness=[0.75, 0.25],
    )
    fit = uc.fit(counts_of([30, 31, 20, 9]), model, **QUICK)
    for window, time, so_far, due in ((1, 4, 9, 0.75), (1, 3, 20, 0.25), (3, 4, 60, 1.0)):
        rows = fit.nowcast(window).query(f"time == {time} and 0.04 < level < 0.96")
        truth = so_far + stats.poisson.ppf(rows["level"], 100 * reporting * due)
        assert np.abs(rows["value"] - truth).max() <= 2
    assert list(fit.nowcast()) == ["time", "group", "level", "value"]
    assert fit.cases()["report"].tolist() == ["", "", "late", "late"]


def test_a_triangle_gives_a_nowcast_and_true_counts_that_allow_for_the_delay(tmp_path):
    fit = uc.fit(delayed().known_at(40), uc.Model(reporting=0.5), **QUICK | {"draws": 300})
    last = fit.nowcast().tail(23).set_index("level")["value"]
    assert last[0.025] < 90 < last[0.975] < 130
    assert fit.cases()["median"].iloc[-1] == pytest.approx(180, rel=0.2)
    fit.save(tmp_path / "fit.nc")
    assert uc.load(tmp_path / "fit.nc").nowcast().equals(fit.nowcast())


def test_a_backtest_replays_what_was_known_and_scores_nowcasts():
    def run(counts):
        return uc.backtest(
            counts, uc.Model(reporting=0.5), last=1, seed=1, draws=50, progress=False
        )

    counts = delayed(20)
    first, triangle = run(counts), counts.triangle.copy()
    triangle[18, 0, 1:] += 100
    second = run(replace(counts, reported=triangle.sum(axis=2, keepdims=True), triangle=triangle))
    assert first.summary["horizon"].tolist() == [-1, 0, 1]
    printed = [line.split()[0] for line in repr(first).splitlines()[:7]]
    assert printed == ["Nowcasts", "horizon", "0", "-1", "Forecasts:", "horizon", "1"]
    assert "NaN" not in repr(first)
    assert first.forecasts.equals(second.forecasts)
    assert second.summary["wis"][1] > 150 > 30 > first.summary["wis"][1]


def test_complete_counts_have_nothing_to_nowcast():
    with pytest.raises(uc.InputError, match="--reported-on"):
        uc.fit(steady(), **QUICK | {"draws": 10}).nowcast()


def test_a_triangle_without_gaps_points_to_an_earlier_date():
    with pytest.raises(uc.InputError, match="--as-of"):
        made_up_fit(delayed(), kept=2).nowcast()


def test_a_period_of_which_nothing_could_be_seen_gets_an_ordinary_report():
    model = uc.Model(reporting=0.5, completeness=[0.001], clumping=1, noise=0)
    fit = made_up_fit(weekly([50, 50, 0]), model, paths=100, kept=500)
    ends = fit.nowcast().set_index("level")["value"][[0.025, 0.5, 0.975]]
    deviation = np.sqrt(2 * 25)  # twice the binomial variance
    assert ends.tolist() == pytest.approx(50 + deviation * np.array([-2, 0, 2]), abs=3)
