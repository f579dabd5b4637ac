import tomllib

import numpy as np
import pandas as pd
import pytest

import undercount as uc
from tests.model.making import assert_same_problem, counts_of, steady
from undercount.core.observation.tables import inputs_of
from undercount.core.rates import with_constants
from undercount.model.binding.bound import Bound, bind
from undercount.model.binding.evidence_tables import for_series

TRUE = np.arange(10.0, 34).reshape(12, 2)
FILE = """
population = {a = 1000, b = 3000}
[[evidence.totals]]
lower = 4900
upper = 5700
[[evidence.positives]]
positive = 414
tested = 557
from = 9
positive_for = "ever"
sensitivity = "beta(90, 10)"
[[evidence.outcomes]]
column = "deaths"
probability = "between(0.005, 0.012)"
delay = [0, 0.3, 0.5, 0.2]
"""


def seen_by(*evidence, counts=None, **settings):
    """Each factor's sum of TRUE, and then its own values."""
    model = uc.Model(evidence=evidence, **{"population": {"a": 1000, "b": 3000}} | settings)
    problem = bind(model, counts or steady(12, 2)).problem
    values = with_constants(problem.design, np.full(len(problem.design.priors), 0.5))
    return np.delete(inputs_of(problem.factors, values, TRUE, TRUE), 1, axis=1)


def test_a_total_sums_its_span_and_group():
    totals = (
        uc.Total(lower=90, upper=200, start=2, end=4, group="b"),
        uc.Total(lower=500, upper=900),
    )
    assert seen_by(*totals)[:, 0].tolist() == [13 + 15 + 17, TRUE.sum()]


def test_antibodies_count_all_cases_up_to_the_sampling():
    survey = {
        "positive": 5,
        "tested": 50,
        "positive_for": "ever",
        "before": 0.1,
        "specificity": 0.9,
    }
    found = seen_by(uc.Positives(**survey, start=2, end=3, group="a"), uc.Positives(**survey))
    assert found[0] == pytest.approx([(22 + 36) / 2 / 1000, 1, 0.9, 0.1, 1])
    assert found[1, 0] == pytest.approx(TRUE.sum() / 4000)


def test_a_curve_that_reaches_before_the_counts_uses_the_first():
    survey = uc.Positives(
        lower=0.1, upper=0.2, positive_for=[0.9, 0.6, 0.2], start=2, end=2, group="a"
    )
    assert seen_by(survey)[0, 0] == pytest.approx((0.9 * 12 + 0.8 * 10) / 1000)


@pytest.mark.parametrize(("frequency", "days"), [("day", 1), ("week", 7), ("month", 365.25 / 12)])
def test_at_a_steady_rate_the_share_positive_is_incidence_times_duration(frequency, days):
    survey = uc.Positives(lower=0.1, upper=0.2, positive_days=11)
    weights = bind(
        uc.Model(population=1000, evidence=[survey]), steady(90, 1, frequency)
    ).problem.factors.weights
    assert 1000 * weights["weight"].sum() == pytest.approx(11 / days, rel=2e-3)


def test_outcomes_follow_their_delay_and_may_have_gaps():
    deaths = np.full((12, 2), np.nan)
    deaths[0, 0], deaths[5, 1] = 1, 0
    series = uc.Outcomes(column="Deaths", probability=0.02, delay=[0, 3, 1], dispersion=7)
    found = seen_by(series, counts=steady(12, 2, deaths=deaths))
    assert found[:, :3].tolist() == [[10, 0.02, 7], [0.75 * 19 + 0.25 * 17, 0.02, 7]]


def test_a_model_file_with_evidence_is_written_and_stored_whole(tmp_path):
    (tmp_path / "m.toml").write_text(FILE)
    bound = bind(uc.Model.from_toml(tmp_path / "m.toml"), steady(12, 2, deaths=1.0))
    assert {"positives:sensitivity", "deaths:probability", "deaths:dispersion"} <= set(bound.names)
    (tmp_path / "m.toml").write_text(bound.model.to_toml())
    assert uc.Model.from_toml(tmp_path / "m.toml") == bound.model
    assert_same_problem(Bound.restore(*bound.store()).problem, bound.problem)


def test_files_are_taken_into_the_model_and_their_rows_share_its_keys(tmp_path):
    (tmp_path / "s.csv").write_text(
        "from,to,lower,upper\n2001-01-01,2001-01-14,1%,2%\n2001-02-05,2001-02-18,3%,4%\n"
    )
    deaths = pd.DataFrame({"date": pd.date_range("2001-01-01", periods=14), "deaths": 1})
    evidence = (
        uc.Positives(file=tmp_path / "s.csv", positive_days="between(8, 14)"),
        uc.Outcomes(file=deaths, probability=0.1),
    )
    bound = bind(uc.Model(population=9000, evidence=evidence), steady(12, 1, "week"))
    written = tomllib.loads(bound.model.to_toml())["evidence"]
    assert [row["upper"] for row in written["positives"]] == [0.02, 0.04]
    assert written["outcomes"][0]["counts"] == {"a": {"2001-01-01": 7, "2001-01-08": 7}}
    assert [name for name in bound.names if "days" in name] == ["positives:positive_days"]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("positive,tested,from,to\n3,9,1,2\n30,9,1,2", "s.csv, row 3: .*more positives"),
        ("positive,tested,from,to\n3,9,40,50", "s.csv, row 2: its span lies outside"),
        ("positive,tested,group\n3,9,z", 's.csv, row 2: "z" matches no group'),
    ],
)
def test_a_bad_row_is_named(tmp_path, rows, words):
    (tmp_path / "s.csv").write_text(rows)
    with pytest.raises(uc.InputError, match=words):
        seen_by(uc.Positives(file=tmp_path / "s.csv", positive_for="ever"))


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: seen_by(uc.Total(lower=20, upper=90)), "below the 96 cases"),
        (lambda: seen_by(uc.Total(lower=200, upper=900, start=5, end=20)), "reaches outside"),
        (
            lambda: seen_by(
                uc.Positives(lower=0.1, upper=0.2, positive_for="ever"), population=None
            ),
            "--population",
        ),
        (lambda: seen_by(uc.Outcomes(column="deaths", probability=0.1)), "no such column"),
        (
            lambda: seen_by(uc.Outcomes(column="x", probability=0.1), counts=steady(12, 2, x=0.5)),
            "no whole count",
        ),
        (lambda: uc.Total(lower=9, upper=3), "lower < upper"),
        (lambda: uc.Positives(lower=68, upper=77, positive_for="ever"), "25% as 0.25"),
        (lambda: uc.Positives(positive=3, tested=9), "how long"),
        (lambda: uc.Positives(positive=0.73, positive_for="ever"), "as lower and upper"),
        (lambda: uc.Outcomes(column="deaths"), "probability"),
        (
            lambda: uc.fit(
                steady(), uc.Model(evidence=[uc.Total(lower=200, upper=900)]), method="sis"
            ),
            "--method exact",
        ),
    ],
)
def test_bad_evidence_names_its_cause(make, words):
    with pytest.raises(uc.InputError, match=words):
        make()


@pytest.mark.parametrize(
    ("scopes", "formula"),
    [
        ([{}], "1"),
        ([{"group": "a", "end": 3}, {"group": "b", "start": 4}], "1 + (1 | group)"),
        ([{"end": 3}, {"start": 4}], "1 + walk(t)"),
        ([{"group": "a", "end": 3}, {"group": "a", "start": 4}], "1 + (1 | group) + walk(t)"),
    ],
)
def test_the_default_reporting_follows_the_evidence(scopes, formula):
    surveys = [uc.Survey(reported=3, known=9, **scope) for scope in scopes]
    totals = [uc.Total(lower=100, upper=200, **scope) for scope in scopes]
    for model in (uc.Model(surveys=surveys), uc.Model(evidence=totals)):
        bound = bind(model, steady(12, 2))
        assert bound.model.reporting.text == formula
        assert any("evidence" in note for note in bound.notes) == (formula != "1")


def test_each_of_many_series_takes_its_own():
    table = pd.DataFrame({"group": ["North", "South"], "lower": [50, 70], "upper": [60, 80]})
    surveys = [uc.Survey(reported=1, known=9, group="north"), uc.Survey(reported=2, known=9)]
    model = uc.Model(
        evidence=[uc.Total(file=table)], surveys=surveys, population={"North": 900, "South": 800}
    )
    own = bind(for_series(model, counts_of([1, 2]), "South", ["North", "South"]), counts_of([1, 2]))
    assert own.model.evidence == (uc.Total(lower=70, upper=80),)
    assert (own.model.surveys, own.population.max()) == ((surveys[1],), 800)
    with pytest.raises(uc.InputError, match="all the series together"):
        for_series(uc.Model(evidence=[uc.Total(lower=5, upper=9)]), own.counts, "a", ["a", "b"])
