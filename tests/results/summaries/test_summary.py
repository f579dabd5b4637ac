import json

import numpy as np
import pytest

from tests.results.made_up import made_up_fit, weekly
from undercount import Model
from undercount.results.summaries.headline import headline
from undercount.results.summaries.level import COUNTS_ALONE
from undercount.results.wording import cases, percent, rounded


def test_the_summary_leads_with_the_answer_and_fits_a_screen():
    names = tuple(f"\x1b[2J{'long name ' * 9}{number}" for number in range(40))
    counts = weekly(np.full((10, 40), 3), names)
    text = made_up_fit(counts, Model(reporting=0.25), paths=12).summary()
    assert text.startswith("There were about 4,800 true cases")
    assert "That is 4.00 for each reported case" in " ".join(text.split())
    assert len(text.splitlines()) < 24
    assert max(map(len, text.splitlines())) <= 80
    assert "\x1b" not in text


def test_without_evidence_no_single_total_is_the_answer():
    fit = made_up_fit(weekly([4, 8, 20, 12, 6, 3]))
    lines, total = fit.summary().splitlines(), fit.totals().iloc[0]
    text = " ".join(" ".join(lines).split())
    in_order = [
        "There were at least 53 cases",
        "peak is the week from 13 January 2020",
        "Cases fell",
        "reproductive rate",
        "If 50% are reported: 10",
        '--reporting "between(0.2, 0.4)"',
        f"suggest {total.lower:.0f} to {total.upper:.0f}",
        f"{COUNTS_ALONE.held} of {COUNTS_ALONE.series}",
    ]
    assert sorted(in_order, key=text.index) == in_order
    assert f" {total['median']:.0f} " not in text
    assert any('--reporting "between(0.2, 0.4)"' in line for line in lines)
    assert len(lines) < 24
    assert fit.diagnostics["level_anchored"] is False
    assert [row["share"] for row in fit.diagnostics["totals_at_shares"]] == [0.8, 0.5, 0.2, 0.05]


def test_a_screen_has_one_effective_sample_size():
    problem = "The draws are worth only 90 independent ones."
    assert "min ESS 500" in made_up_fit(weekly([1, 2])).summary()
    assert "ESS" not in made_up_fit(weekly([1, 2]), problems=(problem,)).summary()


def test_an_unsound_fit_says_so_first():
    fit = made_up_fit(weekly([1, 2]), problems=("The chains disagree.",))
    assert fit.summary().startswith("NOT TRUSTWORTHY")
    assert "Warning: The chains disagree." in fit.summary()
    assert fit.diagnostics["trustworthy"] is False


def test_warnings_that_do_not_fit_are_counted():
    fit = made_up_fit(weekly([1, 2]), problems=tuple(f"{n} {'word ' * 40}" for n in range(9)))
    lines = fit.summary().splitlines()
    shown = sum(line.startswith("Warning") for line in lines) - 1
    assert len(lines) < 24
    assert lines[-1] == f"Warning: {9 - shown} more, in the diagnostics."


def test_the_headline_says_what_is_missing():
    sentences = headline(made_up_fit(weekly([2, np.nan, 2, 2]), paths=6), anchored=True)
    assert "about 24 true cases" in sentences[0]
    assert sentences[1].startswith("That is 3.00")
    assert "25% of counts that have no report" in sentences[2]


def test_diagnostics_are_strict_json():
    details = {"pareto_k": np.float32("inf"), "ess_by_time": np.array([1.5, np.nan])}
    figures = made_up_fit(weekly([1, 2]), details=details).diagnostics
    assert json.loads(json.dumps(figures, allow_nan=False)) == figures
    assert (figures["pareto_k"], figures["ess_by_time"]) == (None, [1.5, None])
    assert (figures["min_ess"], figures["max_r_hat"]) == (500, 1.002)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (rounded(0.25417), "0.254"),
        (rounded(999.7), "1,000"),
        (rounded(0), "0"),
        (rounded(-3e-7), "-3e-07"),
        (cases(17391, 4351), "17,400"),
        (cases(489_861, 489_833), "489,861"),
        (cases(0), "0"),
        (percent(0.999), "over 99%"),
        (percent(1), "100%"),
        (percent(0.0194), "1.9%"),
    ],
)
def test_numbers_in_words(text, expected):
    assert text == expected


def test_without_an_anchor_the_screen_gives_no_median_of_reporting():
    assert "median" not in made_up_fit(weekly([1, 2])).summary()
