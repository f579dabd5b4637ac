"""The paper's surrogate in NumPyro, as printed or on standardised innovations."""

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
from jax.scipy.stats import norm
from numpyro.infer import NUTS, init_to_value

from benchmarks.worker import Clock, answer, read_job

FLOOR = 0.1
BATCH = 50  # iterations in one compiled call
SEASON = ("Intercept", "sin1", "cos1")


def season(periods, length):
    angle = 2 * np.pi * np.arange(1, periods + 1) / length
    return np.column_stack([np.sin(angle), np.cos(angle)])


def saarland_rates(job):
    """The endemic, epidemic and spread rates, and the parameters to keep."""
    periods = len(job["reported"])
    columns = np.column_stack([np.ones(periods), season(periods, 52)])
    coefficients = numpyro.sample("coefficients", dist.Normal().expand([6]))
    names = [f"{part}:{term}" for part in ("endemic", "epidemic") for term in SEASON]
    endemic, epidemic = jnp.exp(coefficients.reshape(2, 3) @ columns.T)
    return endemic[:, None], epidemic[:, None], None, dict(zip(names, coefficients, strict=True))


def meningococcus_rates(job):
    periods, groups = np.shape(job["reported"])
    # The trend is sampled per length of the series, so that all scales are alike from the start.
    scales = np.array([1.0] * groups + [periods, 1.0, 1.0])
    coefficients = numpyro.sample("coefficients", dist.Normal(0, scales)) / scales
    shares = numpyro.sample("shares", dist.Uniform().expand([2]))
    spread = shares[0] / (groups - 1)
    epidemic = shares[1] * (1 - shares[0])
    columns = np.column_stack([np.arange(1, periods + 1), season(periods, 12)])
    by_time = jnp.exp(columns @ coefficients[groups:])
    endemic = np.array(job["offset"]) * by_time[:, None] * jnp.exp(coefficients[:groups])
    names = [f"endemic:{term}" for term in (*range(groups), "t", "sin1", "cos1")]
    kept = dict(zip(names, coefficients, strict=True), epidemic=epidemic, spread=spread)
    return endemic, jnp.full((periods, 1), epidemic), spread, kept


def next_mean(endemic, epidemic, spread, z):
    mean = endemic + epidemic * z
    return mean if spread is None else mean + spread * (z.sum(-1, keepdims=True) - z)


def innovations_to_z(start, endemic, epidemic, spread):
    """Z and its means from standardised innovations. Only the recursion is sequential."""
    innovations = numpyro.sample("innovations", flat(dist.constraints.real, endemic.shape))

    def step(mean, period):
        innovation, next_endemic, next_epidemic = period
        free = mean + jnp.sqrt(mean) * innovation
        z = FLOOR + jax.nn.softplus(free)
        return next_mean(next_endemic, next_epidemic, spread, z), (z, mean, free)

    following = jnp.roll(endemic, -1, axis=0), jnp.roll(epidemic, -1, axis=0)
    _, (z, means, free) = jax.lax.scan(step, start, (innovations, *following))
    numpyro.factor("jacobian", (jax.nn.log_sigmoid(free) + jnp.log(means) / 2).sum())
    return z, means


def printed_z(start, endemic, epidemic, spread):
    z = numpyro.sample("z", flat(dist.constraints.greater_than(FLOOR), endemic.shape))
    return z, jnp.vstack([start, next_mean(endemic[1:], epidemic[1:], spread, z[:-1])])


def flat(support, shape):
    return dist.ImproperUniform(support, (), shape)


def surrogate(job):
    reported = np.array(job["reported"], float)
    rates = saarland_rates if job["case"] == "saarland" else meningococcus_rates
    endemic, epidemic, spread, kept = rates(job)
    reporting = jax.nn.sigmoid(numpyro.sample("logit_reporting", dist.Normal(0, 2)))
    start = numpyro.sample("start", dist.TruncatedNormal(10, 10, low=0).expand(reported.shape[1:]))
    latent = printed_z if job["form"] == "printed" else innovations_to_z
    z, means = latent(start, endemic, epidemic, spread)
    sds = jnp.sqrt(means)
    numpyro.factor("true", (norm.logpdf(z, means, sds) - jnp.log(norm.sf(FLOOR, means, sds))).sum())
    noise = jnp.sqrt(reporting * (1 - reporting) * z)
    numpyro.sample("reported", dist.Normal(reporting * z, noise), obs=reported)
    starts = {f"start:{group}": mean for group, mean in enumerate(start)}
    numpyro.deterministic("kept", {**kept, **starts, "reporting": reporting})


def first_values(job):
    """Values of the right size, so that warm-up is not spent on finding the posterior."""
    reported = np.array(job["reported"], float)
    saarland = job["case"] == "saarland"
    values = {
        "coefficients": [1, 0, 0, -0.2, 0, 0] if saarland else [1, 1, 1, 1, 0, 0, 0],
        "shares": [0.25, 0.75],
        "logit_reporting": -1,
        "start": np.full(reported.shape[1], 20),
        "z": (reported + 0.5) * (1 + np.e),
        "innovations": np.zeros_like(reported),
    }
    return {name: np.array(value, float) for name, value in values.items()}


def sampler(job, model, first, dense):
    """NUTS with a dense mass for the parameters, and a function that makes a batch of draws.

    Doubles diverge less than singles, and shallow trees make the early warm-up cheap.
    """
    kernel = NUTS(
        lambda: model(job),
        dense_mass=[dense],
        max_tree_depth=(7, 10),
        init_strategy=init_to_value(values=first(job)),
    )
    state = kernel.init(jax.random.key(0), job["warmup"], model_args=(), model_kwargs={})
    constrain = kernel.postprocess_fn((), {})

    def iterate(state, _):
        state = kernel.sample(state, (), {})
        return state, (constrain(state.z)["kept"], state.diverging)

    batch = jax.jit(lambda state: jax.lax.scan(iterate, state, length=BATCH))
    return state, batch.lower(state).compile()


def advance(batch, state, iterations):
    batches = []
    for _ in range(iterations // BATCH):
        state, kept = batch(state)
        batches.append(kept)
    return state, jax.tree.map(lambda *parts: np.concatenate(parts), *batches)


def run(job, batch, state):
    with Clock() as whole:
        with Clock() as warming:
            state, _ = advance(batch, state, job["warmup"])
        _, (draws, diverging) = advance(batch, state, job["draws"])
    return {
        "draws": draws,
        "cpu_seconds": whole.cpu,
        "wall_seconds": whole.wall,
        "warmup_share": warming.cpu / whole.cpu,
        "divergences": int(diverging.sum()),
    }


def main(job, model, first, dense):
    numpyro.enable_x64()
    with Clock() as compiling:
        state, batch = sampler(job, model, first, dense)
    runs = [run(job, batch, state._replace(rng_key=jax.random.key(seed))) for seed in job["seeds"]]
    version = f"NumPyro {numpyro.__version__}, JAX {jax.__version__}"
    answer(job, runs=runs, compile_seconds=compiling.cpu, version=version)


if __name__ == "__main__":
    job = read_job()
    shares = ("shares",) * (job["case"] != "saarland")
    main(job, surrogate, first_values, ("coefficients", "logit_reporting", *shares))
