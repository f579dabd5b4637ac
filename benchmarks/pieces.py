"""What is measured, the most telling first. Each piece is one process."""

import sys
from typing import NamedTuple

SEEDS = (1, 2, 3)


class Piece(NamedTuple):
    command: tuple[str, ...]  # is given the path of its job
    job: dict
    cores: int = 1
    released: bool = False  # runs on the first release


def python(module, cores=1, **job):
    return Piece((sys.executable, "-m", f"benchmarks.{module}"), job, cores)


def r(script, **job):
    return Piece(("Rscript", f"benchmarks/peers/{script}.R"), {"case": "saarland", **job})


def ours(case, method, **sizes):
    return python("ours", task="efficiency", case=case, method=method, **sizes)


def before(piece):
    return piece._replace(released=True)


def numpyro(case, form, **sizes):
    return python("peers.numpyro_surrogate", case=case, form=form, **sizes)


PAPER = ours("saarland", "exact", chains=4, draws=4000)
MEASLES = python("ours", cores=2, task="network", case="measles", chains=4, draws=10000)
INFLUENZA = python("ours", cores=2, task="network", case="influenza", chains=4, seeds=SEEDS[:1])
FIRST_RUN = python("commands", cores=2, task="first_run", case="saarland")

# A peer runs one long chain, so that it pays for warm-up only once.
PIECES = {
    "exact": PAPER,
    "exact-before": before(PAPER),
    "numpyro": numpyro("saarland", "innovations", warmup=500, draws=2000),
    "first-run": FIRST_RUN,
    "first-run-before": before(FIRST_RUN),
    "default": python("ours", task="default_efficiency", case="saarland", chains=4, draws=2000),
    "numpyro-default": python("peers.numpyro_default", case="saarland", warmup=500, draws=2500),
    "outbreaks-binomial": python("ours", cores=2, task="outbreaks", binomial=True),
    "outbreaks": python("ours", cores=2, task="outbreaks", binomial=False),
    "measles": MEASLES,
    "measles-before": before(MEASLES),
    "stan": r("stan", warmup=300, draws=5000),
    "surrogate": ours("saarland", "surrogate", chains=1, warmup=500, draws=2000),
    "exact-france": ours("meningococcus", "exact", chains=4, draws=4000),
    "numpyro-france": numpyro("meningococcus", "innovations", warmup=500, draws=2000),
    "cores": python("ours", cores=2, task="cores", case="saarland", draws=4000),
    "help": python("commands", task="help_page"),
    "default-fit": python("commands", cores=2, task="default_fit", case="saarland"),
    "scaling": python("scaling", chains=1, warmup=400, draws=1200),
    "kernels": python("kernels", case="saarland"),
    "hhh4": r("hhh4"),
    "numpyro-printed": numpyro("saarland", "printed", warmup=1000, draws=15000),
    "jags": r("jags", warmup=500, draws=6000),
    # The yardsticks of the errors. They are not timed, so a busy machine does them no harm.
    "truth": python("ours", cores=2, task="truth", case="saarland", method="forward"),
    "truth-france": python(
        "ours", cores=2, task="truth", case="meningococcus", method="exact", draws=25000
    ),
    "influenza": INFLUENZA,  # until it has converged, which the first release would hardly do
    "influenza-before": before(INFLUENZA._replace(job=INFLUENZA.job | {"draws": 15000})),
}
ONLY_BY_NAME = ("influenza", "influenza-before")  # they are the longest by far
