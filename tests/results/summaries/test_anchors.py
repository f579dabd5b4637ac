import re
from dataclasses import replace

import numpy as np
import pytest

import undercount as uc
from tests.results.made_up import made_up_fit, weekly
from undercount.results.summaries.evidence import conflicts
from undercount.results.summaries.headline import headline
from undercount.results.summaries.level import anchors_of
from undercount.results.summaries.tables import main_parameters

COUNTS = replace(weekly(np.full((10, 3), 5)), covariates={"deaths": np.ones((10, 3))})
TOTAL = uc.Total(lower=90, upper=110, group="b")


def fitted(known, **settings):
    """Made-up draws in which these coefficients of reporting are as good as known."""
    fit = made_up_fit(COUNTS, uc.Model(**settings, endemic=5, epidemic=0.2), kept=300)
    for index, name in enumerate(fit.bound.names):
        if name in known:
            fit.posterior.values[..., index] *= 0.001
            fit.posterior.values[..., index] += known[name]
    return fit


@pytest.mark.parametrize(
    ("probability", "anchors"),
    [(0.1, True), ("between(0.01, 0.9)", True), ("beta(2, 50)", True), ("uniform(0, 1)", False)],
)
def test_outcomes_fix_the_level_only_if_their_chance_is_stated(probability, anchors):
    model = uc.Model(evidence=[uc.Outcomes(column="deaths", probability=probability)])
    assert anchors_of(made_up_fit(COUNTS, model, kept=2)) == ("the outcomes",) * anchors


def test_a_survey_that_was_left_out_fixes_nothing():
    survey = uc.Survey(reported=3, known=9, start="2010", end="2010")
    assert anchors_of(made_up_fit(COUNTS, uc.Model(surveys=[survey]), kept=2)) == ()


def test_the_verdict_names_each_groups_evidence_and_the_group_without_any():
    known = {"reporting:group[a]": 2, "reporting:group[b]": 0}
    surveys = [uc.Survey(reported=88, known=100, group="a")]
    found = fitted(known, surveys=surveys, evidence=[TOTAL], reporting="0 + group")
    verdict = found.reporting_evidence.verdict
    assert 'rests on 1 survey of reporting in "a", and on 1 outside total in "b"' in verdict
    assert re.search(r'is 88\.\d+% \(.*\) in "a", 50\.0% \(49\.9% to 50\.1%\) in "b"', verdict)
    assert verdict.endswith('No evidence names "c", where reporting is not identified.')
    assert verdict in found.warnings


def test_the_screen_says_what_a_true_case_is_and_gives_rates():
    survey = uc.Positives(positive=30, tested=100, positive_for="ever")
    fit = made_up_fit(COUNTS, uc.Model(population=500, evidence=[survey]), paths=15)
    assert 'defines a "true case": any infection' in " ".join(fit.summary().split())
    people = fit.bound.population[0].sum()
    assert fit.totals()["attack_rate_median"][0] == pytest.approx(450 / people)
    assert f"an attack rate of {450 / people:.0%}" in " ".join(headline(fit, anchored=True))


def test_a_part_that_wanders_is_not_shown_as_its_intercept():
    fit = made_up_fit(COUNTS, uc.Model(reporting="1 + walk(t)", completeness=["between(.2, .4)"]))
    assert fit.components().query("component == 'reporting'")["upper"].nunique() > 3
    shown = main_parameters(fit).set_index("parameter")["typical"]
    assert [name for name in shown.index if "walk" in name or "delays" in name] == [
        "reporting:sd(walk(t))"
    ]
    assert list(shown.index[shown]) == ["reporting"]


def test_a_conflict_with_fixed_reporting_is_told_in_full():
    total = uc.Total(lower=9000, upper=9100, group="b")
    fit = made_up_fit(COUNTS, uc.Model(reporting=0.5, evidence=[total]), paths=10)
    (warning,) = conflicts(fit)
    assert re.search(r"is 9,050, where 99\.\d to 101 was expected", warning)
    assert "the stated reporting is not" in warning
