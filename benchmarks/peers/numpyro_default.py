"""The default model of Saarland in NumPyro, with real-valued counts.

Each unreported count is lognormal in a standard innovation, with the moments of a Kalman update by
its report. The density is the model's own, continued through the gamma function.
"""

import os

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
from jax.scipy.special import gammaln

from benchmarks.peers.numpyro_surrogate import SEASON, flat, main, season
from benchmarks.worker import read_job

DENSE = ("coefficients", "logit_reporting", "clumping", "noise", "dispersion")


def log_beta(first, second):
    return gammaln(first) + gammaln(second) - gammaln(first + second)


def model(job):
    reported = np.array(job["reported"], float)[:, 0]
    columns = np.column_stack([np.ones(len(reported)), season(len(reported), 365.25 / 7)])
    prior = dist.Normal(np.array([2.35, 0, 0, -1, 0, 0]), np.array([5, 2, 2, 1.5, 1, 1]))
    coefficients = numpyro.sample("coefficients", prior)
    endemic, epidemic = jnp.exp(coefficients.reshape(2, 3) @ columns.T)
    chance = jax.nn.sigmoid(numpyro.sample("logit_reporting", dist.Normal(0, 2)))
    clumping = numpyro.sample("clumping", dist.LogNormal(0, 1.5))
    noise = numpyro.sample("noise", dist.HalfNormal(0.4))
    size = numpyro.sample("dispersion", dist.LogNormal(2.5, 2))
    # The endemic level and the first mean are sampled on the reported scale, which is straighter.
    actual = coefficients - jnp.log(chance) * np.eye(6)[0]
    numpyro.factor("level", (prior.log_prob(actual) - prior.log_prob(coefficients)).sum())
    start = jnp.exp(numpyro.sample("start", dist.Normal(2.48 + jnp.log(chance), 3))) / chance
    innovations = numpyro.sample("innovations", flat(dist.constraints.real, reported.shape))
    by_noise = noise**2 * chance * (1 - chance)

    def step(mean, period):
        report, innovation, next_endemic, next_epidemic = period
        variance = mean + mean**2 / size
        blur = (1 + clumping + by_noise * mean) * (1 - chance) * mean
        gain = variance / (chance * variance + blur)
        expected = mean + gain * (report - chance * mean)
        centre = 0.5 + jax.nn.softplus(expected - report)
        spread = variance * (1 - gain * chance) * (centre + report) / mean
        square = jnp.log1p(spread / centre**2)
        shifted = centre * jnp.exp(jnp.sqrt(square) * innovation - square / 2)
        following = next_endemic + next_epidemic * (report + jnp.maximum(shifted - 0.5, 0))
        return following, (mean, shifted, square)

    periods = reported, innovations, jnp.roll(endemic / chance, -1), jnp.roll(epidemic, -1)
    _, (means, shifted, squares) = jax.lax.scan(step, start, periods)
    unreported = jnp.maximum(shifted - 0.5, 0)
    counts = reported + unreported
    true = gammaln(counts + size) - gammaln(size) + counts * jnp.log(means / (means + size))
    true -= size * jnp.log1p(means / size) + gammaln(unreported + 1)
    total = 1 / (clumping / jnp.maximum(counts, 1) + by_noise)
    hits, misses = chance * total, (1 - chance) * total
    reports = log_beta(reported + hits, unreported + misses) - log_beta(hits, misses)
    numpyro.factor("counts", (true + reports + jnp.log(shifted) + jnp.log(squares) / 2).sum())
    names = [f"{part}:{term}" for part in ("endemic", "epidemic") for term in SEASON]
    kept = dict(zip(names, actual, strict=True))
    scatter = {"clumping": clumping, "noise": noise, "dispersion": size}
    numpyro.deterministic("kept", kept | scatter | {"reporting": chance, "start:0": start})


def first_values(job):
    values = {
        "coefficients": [-0.7, 0, 0, -0.1, 0, 0],
        "logit_reporting": -1.5,
        "clumping": 0.3,
        "noise": 0.15,
        "dispersion": 50,
        "start": 2,
        "innovations": np.zeros(len(job["reported"])),
    }
    return {name: np.array(value, float) for name, value in values.items()}


if __name__ == "__main__":
    # Have XLA compile the scan as one loop. Left alone it takes five times as long.
    option = "xla_cpu_small_while_loop_byte_threshold=1000000"
    os.environ["XLA_FLAGS"] = (
        f"{os.environ.get('XLA_FLAGS', '')} --xla_backend_extra_options={option}"
    )
    main(read_job(), model, first_values, DENSE)
