from dataclasses import replace

import numpy as np
import pytest

import undercount as uc
from tests.model.making import counts_of, steady
from undercount.model.binding.bound import Bound, bind

SEASON = 'season("year")'


@pytest.mark.parametrize(
    ("frequency", "periods", "seasonal"),
    [
        ("week", 104, True),
        ("week", 100, False),
        ("month", 24, True),
        ("month", 23, False),
        ("day", 730, True),
        ("quarter", 8, True),
        ("year", 30, False),
        ("index", 500, False),
    ],
)
def test_seasons_need_two_years_of_dates(frequency, periods, seasonal):
    model = bind(None, steady(periods, 1, frequency)).model
    assert model.endemic.text == model.epidemic.text == (f"1 + {SEASON}" if seasonal else "1")
    assert model.reporting == uc.Formula("1", coefficients={"Intercept": uc.Normal(0, 2)})
    assert (model.family, model.weights, model.feedback) == ("negbin", None, None)


def test_priors_move_with_the_scale_of_counts_and_offsets():
    def centres(scale, people):
        counts = counts_of(scale * np.array([[100, 400]] * 9))
        model = bind(uc.Model(offset={"a": people, "b": 2 * people}), counts).model
        priors = model.endemic.coefficients
        return np.exp([priors["Intercept"].mean, priors["group[b]"].mean, model.start["b"].meanlog])

    assert centres(1, 1) == pytest.approx([100, 2, 800], rel=0.01)
    assert centres(10_000, 0.01) == pytest.approx([1e8, 2, 8e6], rel=0.01)


def test_a_covariates_units_do_not_change_what_its_prior_says():
    x = np.arange(8.0)[:, None]
    plain, scaled = (
        bind(uc.Model(endemic="x"), steady(x=unit * x)).model.endemic.coefficients
        for unit in (1, 1000)
    )
    assert plain["x"].sd == pytest.approx(1000 * scaled["x"].sd)
    assert plain["Intercept"] == scaled["Intercept"]


def test_the_intercept_can_offset_a_covariate_far_from_0():
    year = 2000 + np.arange(8.0)[:, None]
    priors = bind(uc.Model(endemic="year"), steady(year=year)).model.endemic.coefficients
    assert priors["Intercept"].sd == pytest.approx(2003.5 * priors["year"].sd, rel=0.01)


@pytest.mark.parametrize("groups", [1, 4, 140])
def test_priors_on_true_levels_say_little_about_reporting(groups):
    """Dividing reporting by e adds 1 to each log level. Together they must allow that easily."""
    reported = np.random.default_rng(0).poisson(1, (20, groups))
    bound = bind(None, counts_of(reported))
    priors = dict(zip(bound.names, bound.problem.design.priors, strict=True))
    levels = [name for name in priors if name.startswith(("start:", "endemic:Intercept"))]
    assert sum(priors[name]["second"] ** -2 for name in levels) ** -0.5 > 1.3


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("periods", [40, 100])
def test_counts_that_say_nothing_of_reporting_give_back_its_stated_range(periods):
    model = uc.Model(family="poisson", epidemic=0, reporting=uc.Between(0.001, 0.01))
    counts = counts_of(np.random.default_rng(0).poisson(20, periods))
    fit = uc.fit(counts, model, seed=1, draws=500, progress=False)
    row = fit.parameters().set_index("parameter").loc["reporting"]
    # The logarithm has an sd of 0.59, so its median errs by about 0.02.
    assert row["median"] == pytest.approx(0.001 * 10**0.5, rel=0.08)


@pytest.mark.parametrize(
    "stated",
    [
        {"reporting": 0.01},
        {"reporting": uc.Between(0.005, 0.02)},
        {"surveys": [uc.Survey(reported=40, known=5000), uc.Survey(reported=60, known=5000)]},
    ],
)
def test_the_priors_of_true_levels_follow_what_is_said_of_reporting(stated):
    model = bind(uc.Model(**stated), counts_of([100] * 9)).model
    centres = model.start.meanlog, model.endemic.coefficients["Intercept"].mean
    assert np.exp(centres) == pytest.approx([10_000, 5000], rel=0.02)


def test_a_long_series_expects_the_endemic_level_of_its_troughs_and_any_start():
    waves = np.resize([20, 20, 20, 300, 5000, 300], 90).astype(float)
    waves[6::12] = np.nan
    model = bind(None, counts_of(waves)).model
    assert np.exp(model.endemic.coefficients["Intercept"].mean) == pytest.approx(20, rel=0.04)
    assert model.start.sdlog == 15
    assert bind(None, counts_of(np.r_[0, waves])).model.start.sdlog == 3
    outbreak = bind(uc.Model(endemic="1"), counts_of(waves, "day")).model
    level = np.exp(outbreak.endemic.coefficients["Intercept"].mean)
    assert (level, outbreak.start.sdlog) == (pytest.approx(np.nanmean(waves), rel=0.01), 3)


def test_groups_that_begin_with_nothing_start_at_their_endemic_part_if_they_are_many():
    few = bind(None, counts_of([[0, 5, np.nan], [1, 1, 7]])).model.start
    assert all(isinstance(prior, uc.LogNormal) for prior in few.values())
    many = bind(None, counts_of([[0, 5, np.nan, 0], [1, 1, 7, 1]])).model.start
    assert [prior == "endemic" for prior in many.values()] == [True, False, True, True]


def test_a_weekly_rhythm_goes_to_reporting_unless_that_is_stated():
    rng, growth = np.random.default_rng(0), 50 * 1.08 ** np.arange(70)
    smooth = counts_of(rng.poisson(growth), "day")
    dipping = counts_of(rng.poisson(growth * np.tile([1, 1, 1, 1, 1, 0.6, 0.5], 10)), "day")
    assert "weekday" not in bind(None, smooth).model.to_toml()
    default, own = bind(None, dipping), bind(uc.Model(reporting="weekday"), dipping)
    assert "weekday" not in default.model.endemic.text + default.model.epidemic.text
    assert (
        default.model.reporting.text == "1 + (1 | weekday)" and "weekly rhythm" in default.notes[0]
    )
    assert (own.model.endemic.text, own.notes) == ("1", ())
    assert bind(uc.Model(reporting=0.5), dipping).model.endemic.text == "1 + weekday"


def test_a_weekly_rhythm_is_also_found_between_lumps():
    weeks = np.random.default_rng(0).poisson([110, 40, 40, 40, 40, 15, 0], (10, 7)).astype(float)
    weeks[:, 6] = np.nan
    counts = counts_of(weeks.ravel()[1:-1], "day", "2001-01-02")
    lumped = replace(counts, lumped=np.isnan(counts.reported[..., 0]))
    assert bind(None, lumped).model.reporting.text == "1 + (1 | weekday)"


def test_the_rate_wanders_in_an_outbreak_but_not_in_a_level_series_or_another_method():
    outbreak = counts_of([1, 3, 9, 30, 80, 120, 90, 40, 12, 3])
    assert "walk(t" in bind(None, outbreak).model.epidemic.text
    assert bind(None, outbreak, "forward").model.epidemic.text == "1"
    assert bind(None, counts_of([9, 14, 8, 11, 16, 7, 10, 12, 9, 13])).model.epidemic.text == "1"


def test_under_two_years_a_season_needs_counts_that_repeat_and_keeps_the_rows():
    weeks = np.arange(80)
    yearly, once = (
        bind(None, counts_of(np.round(np.exp(3 + 2 * np.sin(2 * np.pi * weeks / cycle))), "week"))
        for cycle in (52, 110)
    )
    assert yearly.model.endemic.text == yearly.model.epidemic.text == f"1 + {SEASON}"
    assert once.model.endemic.text == "1" and f"{SEASON} + walk(t" in once.model.epidemic.text
    for bound in (yearly, once):
        assert {"endemic", "epidemic", "reporting"} <= {row.name for row in bound.rows}
    assert bind(None, yearly.counts.head(60)).model.endemic.text == "1"


def test_under_two_years_a_mild_season_is_found_and_chance_swings_keep_a_constant_rate():
    def rates(series):
        return np.array([bind(None, counts_of(x, "week")).model.epidemic.text for x in series])

    rng = np.random.default_rng(0)
    mild = rng.poisson(100 * np.exp(0.3 * np.sin(2 * np.pi * np.arange(100) / 52)), (10, 100))
    assert set(rates(np.where(rng.random(mild.shape) < 0.1, np.nan, mild))) == {f"1 + {SEASON}"}
    true = [np.full(100, 100)]
    for _ in range(99):
        true.append(rng.poisson((10 + 0.9 * true[-1]) * rng.gamma(20, 1 / 20, 100)))
    # Many of them are positively correlated with the year before, or swing tenfold.
    assert np.mean(rates(rng.binomial(true, 0.4).T) == "1") > 0.9


def test_a_fit_of_the_first_format_gains_no_row():
    text, arrays = bind(uc.Model(endemic="1 + (1 | group)"), steady()).store()
    for stored, has_row in ((text, True), (text.replace('"format": 2, ', ""), False)):
        names = {row.name for row in Bound.restore(stored, arrays).rows}
        assert ("endemic" in names, "reporting" in names) == (has_row, True)


def test_many_short_series_keep_their_levels_near_the_ratios_of_their_reports():
    def prior(periods):
        return bind(None, counts_of([[10, 30]] * periods)).model.endemic.coefficients["group[b]"]

    assert prior(20).mean == pytest.approx(np.log(3), abs=0.01)
    assert prior(20).sd < 0.4 < prior(200).sd


def test_a_lump_in_every_week_neither_hides_a_rhythm_nor_makes_one():
    def reporting(saturday):
        reported = np.random.default_rng(0).poisson(np.tile([50] * 5 + [saturday, 50], 10))
        lumped = np.arange(70) % 7 == 0
        reported[1::7] += reported[::7]
        counts = counts_of(np.where(lumped, np.nan, reported), "day")
        return bind(None, replace(counts, lumped=lumped[:, None])).model.reporting.text

    assert (reporting(50), reporting(25)) == ("1", "1 + (1 | weekday)")
