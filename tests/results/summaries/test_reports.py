import numpy as np
import pandas as pd
import pytest

from tests.results.partial import censored, late, lumped
from undercount.results.summaries import arrivals
from undercount.results.summaries.arrivals import arrivals_table
from undercount.results.summaries.headline import headline
from undercount.results.summaries.level import totals_at_shares
from undercount.results.summaries.reports import final_totals


@pytest.mark.parametrize(
    ("make", "floor", "kind", "number"),
    [(late, 95, "late", 2), (lumped, 120, "lumped", 3), (censored, 111, "censored", 2)],
)
def test_no_such_report_is_lost_or_called_missing(make, floor, kind, number):
    fit = make()
    assert f"at least {floor} cases" in headline(fit, anchored=False)[0]
    assert "no report" not in " ".join(headline(fit, False) + headline(fit, True))
    assert fit.totals().loc[0, ["missing", kind]].tolist() == [0, number]
    tree = fit.to_arviz()
    assert tree["constant_data"][kind].sum() == number
    assert tree["observed_data"]["seen"].values.tolist() == [20] * (6 - number)


def test_totals_at_shares_count_lumps_whole_and_late_reports_as_they_will_be():
    # Of the true cases not yet reported, 1/3 and 3/7 are still due: 10 and 15.
    for fit in (lumped(), late()):
        assert totals_at_shares(fit).set_index("share")["median"][0.2] == pytest.approx(600, abs=9)


def test_censored_reports_are_completed_within_their_bounds():
    totals = final_totals(censored(), np.random.default_rng(1), 500)
    assert 111 <= totals.min() < totals.max() <= 80 + 19 + 40


def test_a_nowcast_that_spans_orders_of_magnitude_gives_no_median(monkeypatch):
    table = pd.DataFrame({"so_far": 3, "lower": 58, "median": 6310, "upper": 991_000}, index=[5])
    monkeypatch.setattr(arrivals, "arrivals_table", lambda fit: table)
    (said,) = arrivals.nowcast_sentences(late())
    assert "too early to say what it will reach (58 to 991,000)" in said
    assert "6,310" not in said


def test_the_nowcast_in_brief_is_that_of_the_table():
    fit = late()
    last, rows = arrivals_table(fit).loc[5], fit.nowcast().tail(23).set_index("level")["value"]
    assert last.tolist() == [5, *rows[[0.025, 0.5, 0.975]]]
    said = f"has 5 so far, and will reach about {rows[0.5]} ({rows[0.025]} to {rows[0.975]})"
    assert said in " ".join(fit.summary().split())
