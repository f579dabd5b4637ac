import numpy as np
import pandas as pd
import pytest

import undercount as uc
from undercount.core.problem import REPORTING
from undercount.core.rates import rates_of
from undercount.model.binding.bound import bind
from undercount.model.binding.lapses import found_lapses
from undercount.workflows.origins import Rolling

WEEKS = pd.date_range("2020-01-06", periods=60, freq="7D")
CLOSED = "2020-07-27"  # the 30th week


def reports(seed=1, weeks=60, noise=0.3):
    """Of about 1,000 true cases a week, of which 0.3 are reported."""
    rng, true = np.random.default_rng(seed), [1000]
    while len(true) < weeks:
        true.append(rng.poisson(rng.gamma(200, (200 + 0.8 * true[-1]) / 200)))
    shares = 1 / (1 + np.exp(rng.normal(0.85, noise, weeks)))
    return rng.binomial(true, shares).astype(float)


def counts_with(cases, at=29):
    series = reports()
    series[at] = cases
    return uc.read_counts(pd.DataFrame({"date": WEEKS, "cases": series}))


@pytest.mark.parametrize("lapsed", [[29], [2, 57], [29, 30]])
def test_periods_that_lost_most_reports_are_found(lapsed):
    series = reports(noise=0.2)
    series[lapsed] //= 20
    assert found_lapses(series).tolist() == lapsed


def test_ordinary_scatter_is_seldom_taken_for_a_lapse():
    alarms = [len(found_lapses(reports(seed, 200, noise=0.8))) > 0 for seed in range(200)]
    assert np.mean(alarms) < 0.05


@pytest.mark.parametrize(
    "series",
    [
        np.resize([90, 110, 100, 95, 105, 0, 0], 140),
        np.r_[np.full(30, 500), np.zeros(30)],
        np.r_[np.full(30, 4), 0, np.full(30, 4)],
        np.r_[np.full(30, 500), np.nan, 3, np.full(30, 500)],
        np.r_[np.full(5, 500), 0, np.full(5, 500)],
        np.r_[500, 0, 500],
    ],
    ids=["weekends", "an end", "few cases", "beside a gap", "short", "shorter"],
)
def test_these_are_no_lapses(series):
    assert not found_lapses(series.astype(float)).size


@pytest.mark.parametrize("model", [uc.Model(), uc.Model(reporting=0.3)])
def test_the_default_names_a_lapse_and_thins_that_period_alone(model):
    bound = bind(model, counts_with(0))
    assert bound.model.lapses == (CLOSED,)
    assert any(CLOSED in note and "lapses = []" in note for note in bound.notes)
    values = np.where(np.array(bound.names) == f"lapse:{CLOSED}", 0.25, 0.5)
    for problem in (bound.problem, bound.extended(3)):
        shares = rates_of(problem, values).parts[REPORTING, :, 0]
        assert shares / shares[0] == pytest.approx(1 - 0.75 * (np.arange(len(shares)) == 29))


@pytest.mark.parametrize(
    ("settings", "lapses"),
    [
        ({}, ()),
        ({"reporting": "1 + t"}, ()),
        ({"reporting": uc.Between(0.2, 0.4)}, (CLOSED,)),
        ({"surveys": [uc.Survey(reported=30, known=100)]}, (CLOSED,)),
        ({"evidence": [uc.Total(lower=50_000, upper=70_000)]}, (CLOSED,)),
    ],
)
def test_a_milder_dip_is_set_aside_only_if_something_else_tells_the_level(settings, lapses):
    assert (bind(uc.Model(**settings), counts_with(45)).model.lapses or ()) == lapses


def test_a_backtest_fits_anew_once_a_lapse_shows():
    rolling = Rolling(
        counts=counts_with(0),
        model=uc.Model(),
        horizon=1,
        method="exact",
        settings=None,
        refit_every=None,
    )
    assert [rolling._still_serves(30, known) for known in (31, 32)] == [True, False]


@pytest.mark.parametrize(
    "settings",
    [{"lapses": []}, {"family": "poisson"}, {"dispersion": 9}, {"noise": 0}, {"reporting": 1}],
)
def test_a_model_that_says_how_its_reports_scatter_gets_none(settings):
    assert not bind(uc.Model(**settings), counts_with(0)).problem.design.lapses.size


def test_stated_lapses_are_located_and_written(tmp_path):
    model = uc.Model(lapses=["2020-02", pd.Timestamp("2020-07-29"), "2019-12-23"])
    bound = bind(model, counts_with(300))
    assert bound.problem.design.lapses["period"].tolist() == [4, 5, 6, 7, 29]
    assert any("2019-12-23" in note and "outside" in note for note in bound.notes)
    (tmp_path / "model.toml").write_text(bound.model.to_toml())
    assert uc.Model.from_toml(tmp_path / "model.toml") == bound.model


@pytest.mark.parametrize("given", [True, {"2020-07-27": 0.1}, ["Christmas"], [["2020"]]])
def test_what_is_no_list_of_periods_is_refused(given):
    with pytest.raises(uc.InputError, match=r"\[reporting\] lapses"):
        bind(uc.Model(lapses=given), counts_with(0))


@pytest.mark.filterwarnings("ignore")
def test_a_lapse_leaves_the_true_curve_and_the_stated_range_alone(tmp_path):
    model = uc.Model(reporting=uc.Between(0.2, 0.4), epidemic="1")
    fit = uc.fit(counts_with(3), model, seed=1, draws=300, progress=False)
    fit.save(tmp_path / "fit.nc")
    rows = uc.load(tmp_path / "fit.nc").parameters().set_index("parameter")
    assert rows.loc["reporting", "median"] == pytest.approx(0.3, abs=0.05)
    assert rows.loc[f"lapse:{CLOSED}", "upper"] < 0.2
    true = fit.cases()["median"]
    assert true[29] == pytest.approx(true[[28, 30]].mean(), rel=0.2)
