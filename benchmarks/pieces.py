"""What is measured, the most telling first. Each piece is one process."""

import sys
from typing import NamedTuple

SEEDS = (1, 2, 3)


class Piece(NamedTuple):
    command: tuple[str, ...]  # is given the path of its job
    job: dict
    cores: int = 1


def python(module, cores=1, **job):
    return Piece((sys.executable, "-m", f"benchmarks.{module}"), job, cores)


def r(script, **job):
    return Piece(("Rscript", f"benchmarks/peers/{script}.R"), {"case": "saarland", **job})


def ours(case, method, **sizes):
    return python("ours", task="efficiency", case=case, method=method, **sizes)


def numpyro(case, form, **sizes):
    return python("peers.numpyro_surrogate", case=case, form=form, **sizes)


# A peer runs one long chain, so that it pays for warm-up only once.
PIECES = {
    "exact": ours("saarland", "exact", chains=4, draws=4000),
    "numpyro": numpyro("saarland", "innovations", warmup=500, draws=2000),
    "stan": r("stan", warmup=300, draws=5000),
    "surrogate": ours("saarland", "surrogate", chains=1, warmup=500, draws=2000),
    "exact-france": ours("meningococcus", "exact", chains=4, draws=4000),
    "numpyro-france": numpyro("meningococcus", "innovations", warmup=500, draws=2000),
    "cores": python("ours", cores=2, task="cores", case="saarland", draws=4000),
    "help": python("commands", task="help_page"),
    "default-fit": python("commands", cores=2, task="default_fit", case="saarland"),
    "scaling": python("scaling", chains=1, warmup=400, draws=1200),
    "kernels": python("kernels", case="saarland"),
    "first-run": python("commands", cores=2, task="first_run", case="saarland"),
    "hhh4": r("hhh4"),
    "numpyro-printed": numpyro("saarland", "printed", warmup=1000, draws=15000),
    "jags": r("jags", warmup=500, draws=6000),
    # The yardsticks of the errors. They are not timed, so a busy machine does them no harm.
    "truth": python("ours", cores=2, task="truth", case="saarland", method="forward"),
    "truth-france": python(
        "ours", cores=2, task="truth", case="meningococcus", method="exact", draws=25000
    ),
    "influenza": python("ours", cores=2, task="influenza", chains=4, draws=15000),
}
ONLY_BY_NAME = ("influenza",)  # it is the longest by far
