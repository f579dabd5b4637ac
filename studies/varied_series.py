"""Whether default fits of varied simulated series converge, and agree with the forward engine."""

from functools import partial

import numpy as np
import pandas as pd

import undercount as uc
from studies.known_share.fitting import stop_when_late
from studies.pages import markdown_table, replace_block
from studies.running import ROOT, results_of
from tests import agreement
from undercount.inference import forward
from undercount.inference.posterior import LEVELS, Settings

SERIES = 200
LONGEST_COMPARED = 40  # periods. The forward engine is slow on the default model.
DISAGREEMENT = 5.0  # standard errors, in the worst of one to two hundred comparisons a series


def simulated(number):
    rng = np.random.default_rng(number)

    def spread_over(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    rate, level, length = rng.uniform(0.1, 0.95), spread_over(2, 2000), round(spread_over(15, 200))
    season = {"Intercept": np.log(level * (1 - rate)), "sin1": rng.uniform(0, 1), "cos1": 0.0}
    model = uc.Model(
        endemic=uc.Formula("1 + season(52)", coefficients=season),
        epidemic=rate,
        dispersion=spread_over(3, 300),
        start=level,
        reporting=rng.uniform(0.05, 0.95),
        clumping=spread_over(0.2, 3) * rng.integers(2),
        noise=rng.uniform(0, 0.5) * rng.integers(2),
    )
    table = uc.simulate(model, length=length, frequency="week", seed=number)
    return uc.read_counts(table.drop(columns="true"), cases="reported")


def fitted(number):
    fit = uc.fit(simulated(number), seed=1, jobs=1, progress=stop_when_late())
    return {
        "converged": fit.trustworthy,
        "cpu_seconds": fit.posterior.cpu_seconds,
        "gap": _gap_to_forward(fit),
    }


def _gap_to_forward(fit):
    """None where the forward engine is not tried, or gives no sound answer."""
    if len(fit.counts.calendar) > LONGEST_COMPARED or any("walk" in x for x in fit.bound.names):
        return None
    truth = forward.sample(fit.bound.problem, Settings(seed=1, draws=250, jobs=1))
    if truth.problems:
        return None
    pairs = zip(_quantities(fit.posterior), _quantities(truth), strict=True)
    # Its draws are resampled from weighted points, and each step adds its error.
    worth = 1 / (1 / truth.details["weights_ess"] + 1 / truth.totals.size)
    worth = worth if truth.details["integration"] == "lattice" else truth.ess.min() / 2
    return max(abs(score) for pair in pairs for score in _scores(*pair, worth))


def _quantities(posterior):
    counts = posterior.paths.reshape(*posterior.paths.shape[:2], -1)
    return [*np.moveaxis(posterior.values, -1, 0), posterior.totals, *np.moveaxis(counts, -1, 0)]


def _scores(draws, truth, worth):
    """Of the mean, and of the share of draws below each of the truth's three quantiles.

    Counts have tails so long that a plain mean has no usable error, so the mean is of their
    inverse hyperbolic sine.
    """
    features = [np.arcsinh, *(partial(np.greater_equal, q) for q in np.quantile(truth, LEVELS))]
    for feature in features:
        known = feature(truth.astype(float))
        error = known.std() / np.sqrt(worth)
        yield agreement.z_score(feature(draws.astype(float)), known.mean(), error, known.std())


def main():
    found = pd.DataFrame(results_of(fitted, [(number,) for number in range(SERIES)]))
    gaps = found.loc[found["converged"], "gap"].dropna()
    row = {
        "Converged": f"{found['converged'].sum()} of {len(found)}",
        "CPU s: median, most": "{:.0f}, {:.0f}".format(*found["cpu_seconds"].quantile([0.5, 1])),
        "Compared with forward": len(gaps),
        "Disagree": (gaps > DISAGREEMENT).sum(),
        "Largest gap": f"{gaps.max():.1f}",
    }
    print(markdown_table([row]))
    replace_block(ROOT / "docs/validation.md", "varied", markdown_table([row]))


if __name__ == "__main__":
    from studies.varied_series import main as run  # so that other processes can import the tasks

    run()
