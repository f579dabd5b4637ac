import numpy as np
import pytest

import undercount as uc
from tests.model.making import steady

QUICK = {"seed": 1, "chains": 2, "warmup": 200, "draws": 400, "progress": False}
SURVEYS = [
    uc.Survey(reported=120, known=200, group="a"),
    uc.Survey(reported=20, known=200, group="b"),
]


@pytest.fixture(scope="module")
def apart():
    total = uc.Total(lower=430, upper=530, group="b")
    return uc.fit(
        steady(12, 2),
        uc.Model(surveys=SURVEYS, evidence=[total], population={"a": 2000, "b": 400}),
        **QUICK,
    )


def test_each_piece_stands_beside_what_the_fit_expects(apart):
    table = apart.evidence()
    assert table[["kind", "group"]].to_numpy().tolist() == [
        ["surveys", "a"],
        ["surveys", "b"],
        ["totals", "b"],
    ]
    assert table["observed"].tolist() == pytest.approx([0.6, 0.1, (430 * 530) ** 0.5])
    assert table["median"].to_numpy() == pytest.approx(table["observed"], rel=0.15)
    assert not any("conflicts" in warning for warning in apart.warnings)


def test_the_table_is_drawn_once_and_a_caller_cannot_change_it(apart, monkeypatch):
    table = apart.evidence()
    table["observed"] = 0
    monkeypatch.delattr("undercount.results.summaries.evidence.draw_factors")
    assert apart.evidence()["observed"].all()


def test_a_formula_that_pools_conflicting_pieces_is_warned_of():
    fit = uc.fit(steady(12, 2), uc.Model(surveys=SURVEYS, reporting="1"), **QUICK)
    (warning,) = (each for each in fit.warnings if "conflicts" in each)
    assert all(words in warning for words in ("in a from", "in b from", '"1 + (1 | group)"'))


def test_a_population_gives_rates_and_a_warning_where_cases_outnumber_it(apart):
    totals = apart.totals("group")
    assert totals["rate_median"].tolist() == pytest.approx(totals["median"] / [0.02, 0.004])
    assert apart.totals()["rate_upper"][0] == pytest.approx(apart.totals()["upper"][0] / 0.024)
    (warning,) = (each for each in apart.warnings if 'for the population in "b",' in each)
    assert warning.endswith("check the population, and the surveys and the totals.")


def test_sensitivity_leaves_out_each_kind(apart):
    table = apart.sensitivity([], draws=100, progress=False).set_index("assumption")
    widths = table["total_upper"] - table["total_lower"]
    assert widths["without totals"] > 2 * widths["as fitted"]
    assert table.loc["without surveys", "total_median"] > 400


def test_simulated_evidence_follows_the_true_counts():
    evidence = [
        uc.Total(lower=990, upper=1010, start=11),
        uc.Positives(positive=0, tested=10**6, positive_for="ever", sensitivity=0.5),
        uc.Outcomes(column="deaths", probability=0.5, delay=[0, 1], dispersion=1e6),
    ]
    model = uc.Model(
        endemic=5000,
        epidemic=0.5,
        dispersion=9,
        start=9000,
        reporting=0.3,
        population=10**6,
        evidence=evidence,
    )
    table = uc.simulate(model, length=20, seed=1)
    (total, survey, _), true = table.attrs["evidence"], table["true"].to_numpy()
    assert total.lower == pytest.approx(0.99 * true[10:].sum(), rel=0.02)
    assert survey.positive == pytest.approx(true.sum() / 2, rel=0.015)
    assert table["deaths"][1:].to_numpy(float) == pytest.approx(true[:-1] / 2, rel=0.1)


def test_a_backtest_uses_no_evidence_from_after_its_origin():
    def forecasts(later):
        deaths = np.r_[np.ones(11), later][:, None]
        evidence = [
            uc.Total(lower=100 * later, upper=110 * later, start=9, end=12),
            uc.Outcomes(column="deaths", probability=0.1),
        ]
        return uc.backtest(
            steady(12, 1, deaths=deaths),
            uc.Model(evidence=evidence),
            last=1,
            seed=1,
            draws=20,
            progress=False,
        ).forecasts

    assert forecasts(1).equals(forecasts(50))
