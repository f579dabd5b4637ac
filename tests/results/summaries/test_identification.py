import dataclasses

import numpy as np
import pytest

import undercount as uc
from tests.results.made_up import made_up_fit, weekly
from undercount.results.summaries.identification import power_scaling
from undercount.results.summaries.verdict import label_to_show

INDEPENDENT = weekly(np.random.default_rng(0).poisson(20, 208))


def test_power_scaling_of_a_normal_mean():
    """A normal(0, 1) prior and a likelihood with mean 2 and precision 3."""
    draws = np.random.default_rng(0).normal(1.5, 0.5, 40_000)
    shift, share, error = power_scaling(draws, -(draws**2) / 2, len(draws))
    assert shift == pytest.approx(-(6 / 4**2) / 0.5, abs=0.03)  # the mean is 6 / (3 + power)
    assert share == pytest.approx(1 / 4, abs=4 * error)
    assert error < 0.02


@pytest.mark.parametrize("paper", [False, True])
def test_independent_counts_do_not_identify_reporting(paper, models_dir):
    """The paper's prior on the endemic level narrows reporting, though the data do not."""
    model = models_dir / "rotavirus.toml" if paper else uc.Model(family="poisson")
    fit = uc.fit(INDEPENDENT, model, seed=1, chains=2, draws=1000)
    evidence = fit.reporting_evidence
    assert fit.diagnostics["reporting_identified"] is False
    assert (evidence.width_ratio < 0.5) == paper
    assert ("the priors of the other parameters moved it" in evidence.verdict) == paper
    assert ("mostly the prior" in evidence.verdict) != paper
    assert evidence.verdict in fit.warnings


def test_saarland_identifies_reporting(data_dir, models_dir):
    fit = uc.fit(data_dir / "rotavirus_saarland.csv", models_dir / "rotavirus.toml", seed=1)
    assert fit.diagnostics["reporting_identified"] is True
    assert fit.reporting_evidence.label == "learned from the data"


def test_a_long_series_with_clear_transmission_identifies_reporting():
    truth = uc.Model(family="poisson", endemic=4.0, epidemic=0.9, reporting=0.6, start=40.0)
    counts = uc.simulate(truth, length=400, seed=1).drop(columns="true")
    model = uc.Model(family="poisson", endemic="1", epidemic="1")
    fit = uc.fit(counts, model, seed=1, chains=2, draws=500)
    evidence = fit.reporting_evidence
    assert evidence.identified is True
    assert evidence.label == "learned from the data"  # as released, in series.csv
    assert evidence.verdict.startswith("Reporting is not established")
    assert "learned" not in fit.summary() + label_to_show(evidence.label, anchored=False)
    assert evidence.posterior.min() < 0.6 < evidence.posterior.max()


def test_a_survey_identifies_reporting_without_transmission():
    model = uc.Model(endemic="1", epidemic=0.0, surveys=[uc.Survey(reported=30, known=100)])
    assert uc.fit(INDEPENDENT.head(20), model, seed=1, chains=2).reporting_evidence.identified


@pytest.mark.parametrize("firm", [True, False])
def test_priors_that_blur_reporting_are_a_warning_only_if_they_reach_the_total(firm):
    survey = uc.Positives(lower=0.68, upper=0.77, positive_for="ever")
    fit = with_reporting(uc.Model(population=9000, evidence=[survey], noise="normal(0, 1)"), -4, -3)
    values, rng = fit.posterior.values, np.random.default_rng(2)
    noise = values[..., fit.bound.names.index("noise")] = rng.uniform(0, 5, values.shape[:2])
    blur = noise * rng.choice([-0.1, 0.1], noise.shape)
    values[..., fit.bound.names.index("reporting:Intercept")] = blur - 4
    fit.posterior.totals[:] = 6500 * np.exp(rng.uniform(-0.1, 0.1, blur.shape) if firm else -blur)
    evidence = fit.reporting_evidence
    assert evidence.identified is False
    assert evidence.is_warning != firm
    assert evidence.verdict.startswith("The level rests on 1 survey of positives") == firm


def test_fixed_reporting_has_no_verdict():
    evidence = made_up_fit(INDEPENDENT, uc.Model(reporting=0.25)).reporting_evidence
    assert evidence.identified is None
    assert "fixed, at 25%" in evidence.verdict


def test_varying_reporting_is_averaged():
    fit = made_up_fit(weekly([1, 2, 3]), uc.Model(reporting="0 + t"))
    slopes = fit.posterior.values[..., fit.bound.names.index("reporting:t")].ravel()
    expected = (1 / (1 + np.exp(-np.outer(slopes, [1, 2, 3])))).mean(axis=1)
    assert fit.reporting_evidence.posterior == pytest.approx(expected)
    assert fit.reporting_evidence.identified is False  # these draws are the prior


def with_reporting(model, lowest, highest):
    """A fit with clear transmission whose logit of reporting spans this range."""
    fit = made_up_fit(INDEPENDENT.head(10), model.replace(epidemic=0.5))
    values = fit.posterior.values.copy()
    place = next(row.index for row in fit.bound.rows if row.name == "reporting")
    logits = np.random.default_rng(1).uniform(lowest, highest, values.shape[:2])
    is_formula = isinstance(fit.model.reporting, uc.Formula)
    values[..., place] = logits if is_formula else 1 / (1 + np.exp(-logits))
    return dataclasses.replace(fit, posterior=dataclasses.replace(fit.posterior, values=values))


def test_a_wide_posterior_far_from_the_prior_is_not_called_the_prior():
    evidence = with_reporting(uc.Model(), -5.5, -2).reporting_evidence
    assert evidence.identified is False
    assert "the counts moved it" in evidence.verdict
    assert "mostly the prior" not in evidence.verdict + evidence.label


def test_a_stated_range_is_a_warning_only_if_the_fit_leaves_it():
    model = uc.Model(reporting=uc.Between(0.4, 0.7))
    kept, left = with_reporting(model, -0.4, 0.8), with_reporting(model, -2, -1)
    assert "rests on the stated range" in kept.reporting_evidence.verdict
    assert kept.reporting_evidence.verdict not in kept.warnings
    assert "pulled out of the stated range by the counts" in left.warnings[0]


def test_stuck_chains_are_not_taken_for_knowledge():
    fit = made_up_fit(INDEPENDENT, uc.Model(epidemic=0.5))
    values, ess = fit.posterior.values / 100, np.full(len(fit.bound.names), 2.0)
    stuck = dataclasses.replace(fit.posterior, values=values, ess=ess)
    evidence = dataclasses.replace(fit, posterior=stuck).reporting_evidence
    assert evidence.identified is False
    assert "too poor" in evidence.verdict
