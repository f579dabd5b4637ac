"""Small outbreaks between long empty stretches, simulated without the package."""

import numpy as np
import pandas as pd

SERIAL_INTERVAL = (0.2, 0.5, 0.3)
IMPORTS = 0.03  # true cases a day


def lags_of(number):
    return SERIAL_INTERVAL if number % 2 else (1.0,)


def outbreak(number):
    """Daily reports of an outbreak that takes off and is then controlled: 50 to 600 in all."""
    rng = np.random.default_rng(number)
    while not 50 <= (reports := _attempt(rng, lags_of(number))).sum() <= 600:
        pass
    days = pd.date_range("2024-01-01", periods=len(reports))
    return pd.DataFrame({"date": days, "cases": reports})


def _attempt(rng, lags):
    days, onset, growth = rng.integers(120, 200), rng.integers(20, 60), rng.integers(20, 45)
    rates = np.full(days, rng.uniform(0.6, 0.85))
    rates[onset : onset + growth] = rng.uniform(1.15, 1.4)
    true = [0] * len(lags)
    for rate in rates:
        true.append(rng.poisson(IMPORTS + rate * np.dot(lags, true[: -len(lags) - 1 : -1])))
    return rng.binomial(true[len(lags) :], rng.uniform(0.2, 0.6))
