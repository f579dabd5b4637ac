"""undercount's samplers, through the library."""

import tempfile
from pathlib import Path

import undercount as uc
from benchmarks import cases
from benchmarks.outbreaks import lags_of, outbreak
from benchmarks.worker import Clock, answer, read_job

SINGLE_OUTBREAK = cases.ROOT / "studies/hard_cases/files/single_outbreak.csv"
SIZES = ("method", "chains", "warmup", "draws")


def fitter(counts, model, job):
    """A function from a seed to a fit, with its kernels loaded."""
    options = {name: job[name] for name in SIZES if name in job}

    def fit(seed, **changes):
        return uc.fit(counts, model, seed=seed, progress=False, **options | changes)

    if job.get("method") != "forward":
        fit(0, chains=1, warmup=20, draws=20)
    return fit


def case_fitter(job):
    counts, model = cases.paths(job["case"])
    return fitter(uc.read_counts(counts), uc.Model.from_toml(model), job)


def named_draws(fit):
    """The estimated parameters, with groups by number as the peers have them."""
    draws = fit.bound.report(fit.posterior.values)
    renamed = {}
    for number, group in enumerate(fit.counts.groups):
        renamed[f"start:{group}"] = f"start:{number}"
        renamed[f"endemic:group[{group}]"] = f"endemic:{number}"
    names = [name.replace("reporting:Intercept", "reporting") for name in fit.bound.names]
    return {renamed.get(name, name): draws[name] for name in names}


def timed(fit, seed, **changes):
    with Clock() as clock:
        result = fit(seed, **changes)
    return {
        "draws": named_draws(result),
        "cpu_seconds": result.posterior.cpu_seconds,
        "wall_seconds": clock.wall,
        "iterations": result.posterior.details.get("iterations"),
        "max_r_hat": result.posterior.r_hat.max(),
    }


def efficiency(job):
    fit = case_fitter(job)
    return [timed(fit, seed) for seed in job["seeds"]]


def truth(job):
    return [{"draws": named_draws(case_fitter(job)(seed=0))}]


def cores(job):
    fit = case_fitter(job)
    return [
        {
            name: timed(fit, seed, jobs=jobs)["wall_seconds"]
            for name, jobs in (("one", 1), ("two", 2))
        }
        for seed in job["seeds"]
    ]


def default_efficiency(job):
    fit = fitter(uc.read_counts(cases.paths(job["case"])[0]), None, job)
    return [timed(fit, seed) for seed in job["seeds"]]


def binomial(model):
    """The first release has no other reports."""
    return model.replace(clumping=0, noise=0) if hasattr(model, "clumping") else model


def network(job):
    counts, example = cases.paths(job["case"])
    with tempfile.TemporaryDirectory() as folder:
        for part in ("borders", "population"):
            name = f"{counts.stem}_{part}.csv"
            Path(folder, name).symlink_to(cases.data_file(name))
        model = Path(folder, example.name)
        model.write_text(example.read_text())
        fit = fitter(uc.read_counts(counts), binomial(uc.Model.from_toml(model)), job)
        return [timed(fit, seed) for seed in job["seeds"]]


def outbreaks(job):
    """Each runs until it has converged. A binomial one has the first release's constant rate."""
    series = [(SINGLE_OUTBREAK, (1.0,)), *((outbreak(k), lags_of(k)) for k in range(10))]
    runs = []
    for number, (table, lags) in enumerate(series):
        model = (
            binomial(uc.Model(epidemic="1", lags=lags)) if job["binomial"] else uc.Model(lags=lags)
        )
        fit = fitter(uc.read_counts(table), model, job)
        for result in map(fit, job["seeds"]):
            seconds, converged = result.posterior.cpu_seconds, result.trustworthy
            runs.append({"outbreak": number, "cpu_seconds": seconds, "converged": converged})
    return runs


if __name__ == "__main__":
    job = read_job()
    tasks = efficiency, default_efficiency, truth, cores, network, outbreaks
    task = {task.__name__: task for task in tasks}[job["task"]]
    answer(job, runs=task(job), version=f"undercount {uc.__version__}")
