"""The exact posterior, by a Markov chain that moves whole counts and parameters together."""

import itertools
import time
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np

from undercount.compiler.helper import helped_by
from undercount.core.coordinates import coordinates_of, values_at
from undercount.core.problem import Problem
from undercount.core.rates import rates_of
from undercount.inference.continuous.density import move_to
from undercount.inference.exact.chain import Chain, Tuning
from undercount.inference.exact.run import Run
from undercount.inference.exact.transition import sweep_counts
from undercount.inference.exact.widening import Trade
from undercount.inference.mcmc.chains import threads, usable_cores
from undercount.inference.mcmc.checkpoint import load_state, save_state
from undercount.inference.mcmc.convergence import FEWEST_DRAWS
from undercount.inference.mcmc.metric import Metric
from undercount.inference.mcmc.tally import Tally
from undercount.inference.posterior import Posterior, Progress, Settings, silent

_CHECKPOINT_SECONDS = 30.0


def sample(
    problem: Problem,
    settings: Settings,
    progress: Progress = silent,
    *,
    wide: Literal["tuned", "all", "none"] = "tuned",
) -> Posterior:
    """Any choice of wide sites gives the same posterior; the others are there to test that."""
    _compile(problem, settings.jobs)
    with threads(settings.jobs) as each:
        run = Run(problem, settings, each, wide)
        if settings.checkpoint and (snapshot := load_state(settings.checkpoint)):
            run.restore(snapshot)
        else:
            run.start()
        saved = time.monotonic()
        try:
            for stage, share in itertools.chain(run.warm_up(), run.sample()):
                progress(stage, share)
                if time.monotonic() - saved > _CHECKPOINT_SECONDS and run.resumable:
                    _save(run, settings.checkpoint)
                    saved = time.monotonic()
        except KeyboardInterrupt:
            _save(run, settings.checkpoint)
            if run.record.draws < FEWEST_DRAWS:
                raise
            return run.posterior(interrupted=True)
        return run.posterior(interrupted=False)


def _save(run: Run, checkpoint: Path | None) -> None:
    if checkpoint and run.resumable:
        save_state(checkpoint, run.snapshot())


def _compile(problem: Problem, jobs: int | None) -> None:
    """Call each kernel once on a spare chain, so that the time reported is only sampling's."""
    the_rest = partial(_compile_the_rest, problem)
    with helped_by(the_rest) if (jobs or usable_cores()) > 1 else nullcontext():
        chain = _spare_chain(problem)
        chain.probe(Trade.empty(chain.hidden.shape))
        sweep_counts(chain.rng, chain.work, chain.movers[1], True, chain.state)
    the_rest()


def _spare_chain(problem: Problem) -> Chain:
    chain = Chain(problem, coordinates_of(problem), np.random.default_rng(0))
    shape, estimated = chain.hidden.shape, len(problem.design.priors)
    metric = Metric(np.arange(0), np.eye(0), np.ones(estimated))
    ones = np.ones(shape)
    chain.tune(Tuning(np.zeros(shape, bool), ones, ones, metric, step=1.0, steps=1))
    return chain


def _compile_the_rest(problem: Problem) -> None:
    """With no iteration, `run` reaches none of the kernels that are compiled apart."""
    chain = _spare_chain(problem)
    move_to(chain.work, chain.state.position)  # first, since the other process soon needs it
    chain.run(0, 1, 1)
    rates_of(problem, values_at(problem.design, coordinates_of(problem), chain.state.position)[0])
    Tally(problem.reports.largest).add(problem.reports.largest[None])
