"""One iteration of the exact sampler: sweep, carry, lift, move, round, correct.

docs/exact.md derives it. The chain leaves p(parameters, counts) * lift(innovations) invariant.
The continuous density only steers the leapfrog steps, so its errors cost acceptance and never bias.
"""

import math
from typing import NamedTuple

import numpy as np

from undercount.compiler.jit import apart, copy, fill, flat, kernel, spliced
from undercount.core.coordinates import constrain
from undercount.core.observation.factors import fill_inputs
from undercount.core.problem import REPORTING
from undercount.core.recursion import fill_flow
from undercount.inference.continuous.density import Workspace, evaluate, log_exact, move_to
from undercount.inference.exact.carrying import ACCEPTANCE, Carrier, carry
from undercount.inference.exact.frame import Frame, follow, straighten_gradient
from undercount.inference.exact.hidden_reports import sweep_hidden_reports
from undercount.inference.exact.lifting import (
    Cells,
    fill_tilts,
    lift,
    log_tilts,
    log_untilted_lift,
    mend_tails,
    round_off,
)
from undercount.inference.exact.sweeps import NUDGE, REDRAW, RUN_ON, Draft, sweep
from undercount.inference.mcmc.hamiltonian import DRIFTS, KICKS, STAGES, drift, half_square, kick
from undercount.inference.mcmc.metric import Metric

_TARGET_ACCEPTANCE = 0.8  # of the leapfrog steps alone

ITERATION = np.dtype(
    [
        ("step", "f8"),  # the tuned step size, before jitter
        ("steps", "i8"),
        ("stride", "f8"),
        ("acceptance", "f8"),
        ("energy_acceptance", "f8"),  # had the steering been exact; only while tuning
    ]
)


class State(NamedTuple):
    position: np.ndarray  # (parameters,)
    counts: np.ndarray  # (periods, groups) whole numbers, as floats
    reported: np.ndarray  # the workspace's own, with the guesses of hidden reports


class Chances(NamedTuple):
    """Of the moves that only get a chain out of trouble."""

    everywhere: float  # a sweep of all sites, for wide ones in a place where the lift is poor
    nudge: float  # a large next count holds a count where its own law never proposes
    short_step: float  # for a stiff corner
    # Of counts that nothing has changed, whose last lift may flatter them. It must be 1 where each
    # iteration sweeps, carries, or takes turns with a calm mover.
    relift: float = 1.0


class Mover(NamedTuple):
    """A chain's tuning, and its working memory for a trajectory."""

    hidden: np.ndarray  # (periods, groups) masks
    swept: np.ndarray  # the sites that every sweep visits
    sweeps: int
    chances: Chances
    jitter: float  # the range of the step size, as a share of it
    metric: Metric
    scales: np.ndarray  # the metric's own, then the innovations'
    frame: Frame
    cells: Cells
    draft: Draft
    carrier: Carrier
    before: np.ndarray  # the position, before a stage moves it
    scratch: np.ndarray  # (2, the frame's sites)
    point: np.ndarray  # the position, then the innovations
    momentum: np.ndarray
    gradient: np.ndarray
    kept: np.ndarray  # (2, point): the state's lifted point and its gradient


PACE = np.dtype(
    [
        ("step", "f8"),
        ("stride", "f8"),  # along the ridge; 0 leaves it out
        ("fewest_steps", "i8"),
        ("most_steps", "i8"),
        ("tuning_rate", "f8"),  # how fast the step and the stride adapt; 0 when sampling
    ]
)


class Batch(NamedTuple):
    """The outcome of each iteration."""

    iterations: np.ndarray  # ITERATION
    positions: np.ndarray
    values: np.ndarray
    paths: np.ndarray  # whole numbers
    gradients: np.ndarray  # of the straight parameters, at each trajectory's start
    jumps: np.ndarray  # the proposed change of position
    stiffness: np.ndarray  # (2, wide sites): sums of the innovations' gradients and their squares

    def only(self, number: int) -> "Batch":
        """A view of one iteration."""
        return Batch._make([*(each[number : number + 1] for each in self[:-1]), self.stiffness])


@kernel
def run(
    rng: np.random.Generator,
    work: Workspace,
    movers: tuple[Mover, Mover],
    paces: np.ndarray,
    state: State,
    batches: tuple[Batch, Batch],
) -> None:
    """Fill the batches, each by its own mover and PACE, in turn. An empty batch is left out."""
    known = math.nan
    for number in range(batches[1].iterations.size):
        for turn in range(2):
            if batches[turn].iterations.size:
                mover, batch = movers[turn], batches[turn]
                known = _iterate(rng, work, mover, paces[turn], state, known, batch, number)


@spliced
def _iterate(
    rng: np.random.Generator,
    work: Workspace,
    mover: Mover,
    pace: np.void,
    state: State,
    known: float,
    batch: Batch,
    number: int,
) -> float:
    """Takes and returns the log density of the mover's kept point, or NaN if that is outdated."""
    iteration, rate, choices = (
        batch.iterations[number],
        pace["tuning_rate"],
        pace["most_steps"] - pace["fewest_steps"] + 1,
    )
    short = rate == 0.0 and rng.random() < mover.chances.short_step
    middle, width = (0.35, 0.5) if short else (0.95, mover.jitter)
    size = pace["step"] * (middle + width * (rng.random() - 0.5))
    iteration["steps"] = pace["fewest_steps"] + int(rng.random() * choices)
    iteration["step"], iteration["stride"] = pace["step"], pace["stride"]

    fill(work.sites.wide, False)  # the other mover has left its own
    copy(state.counts, work.sites.counts)
    everywhere = rng.random() < mover.chances.everywhere
    if everywhere or mover.sweeps:
        sweep_counts(rng, work, mover, everywhere, state)
    if pace["stride"]:
        stride, carrier = pace["stride"], mover.carrier
        accepted = carry(rng, work, mover.hidden, carrier, stride, state.position, state.counts)
        pace["stride"] *= math.exp(rate * (accepted - ACCEPTANCE))
    relift = mover.chances.relift
    if everywhere or rate > 0.0 or relift == 1.0 or rng.random() < relift:
        known = math.nan
    known = _move_together(rng, work, mover, size, rate > 0.0, state, known, batch, number)
    pace["step"] *= math.exp(rate * _room_to_grow(iteration["energy_acceptance"]))

    constrain(work.problem.design.priors, work.coordinates, state.position, work.values)
    copy(work.values, batch.values[number])
    copy(state.position, batch.positions[number])
    copy(state.counts, batch.paths[number])
    return known


@spliced
def _room_to_grow(acceptance: float) -> float:
    """Divergences count twice: they gather in one corner, where the chain would then stick."""
    return acceptance - _TARGET_ACCEPTANCE - (1.0 if acceptance < 1e-3 else 0.0)


@apart
def sweep_counts(
    rng: np.random.Generator, work: Workspace, mover: Mover, everywhere: bool, state: State
) -> None:
    links, factors = work.problem.links, work.problem.factors
    sites, rates, flow = work.sites, work.rates, work.flow
    move_to(work, state.position)
    fill_flow(links, rates, sites.counts, flow)
    reporting, inputs = rates.parts[REPORTING], work.factor_memory.inputs
    fill_inputs(factors, work.values, reporting, sites.counts, inputs)
    for number in range(max(mover.sweeps, 1)):
        if work.problem.partial.gaps.size:
            sweep_hidden_reports(rng, work.problem, rates, sites, flow, mover.draft)
        everywhere &= number == 0
        visited = mover.hidden if everywhere else mover.swept
        # Large counts hardly ever agree again, so a stretch of them would be rejected.
        move = REDRAW if everywhere else RUN_ON
        move = NUDGE if rng.random() < mover.chances.nudge else move
        sweep(rng, visited, move, links, factors, rates, sites, flow, mover.draft)
    copy(sites.counts, state.counts)


@spliced
def _move_together(
    rng: np.random.Generator,
    work: Workspace,
    mover: Mover,
    step: float,
    tuning: bool,
    state: State,
    known: float,
    batch: Batch,
    number: int,
) -> float:
    """Propose new parameters and wide counts along one trajectory, and accept or reject."""
    sites, rates, flow = work.sites, work.rates, work.flow
    estimated, iteration = state.position.size, batch.iterations[number]
    innovations, cells = mover.point[estimated:], mover.cells
    for k in range(mover.momentum.size):
        mover.momentum[k] = rng.standard_normal()
    is_fresh, kinetic = math.isnan(known), half_square(mover.momentum)
    if is_fresh:
        copy(state.position, mover.point[:estimated])
        known = _log_exact(work, mover)
        lift(rng, cells, work.problem.links, rates, sites, flow, innovations)
        known += log_untilted_lift(cells, innovations) + log_tilts(cells)
    else:
        _mark_wide(cells, sites.wide, True)
        copy(mover.kept[0], mover.point)
        copy(mover.kept[1], mover.gradient)

    energy_gain = _leapfrog(work, mover, step, tuning, is_fresh, batch, number)

    after = -math.inf
    if round_off(cells, rates, sites, flow):
        after = log_untilted_lift(cells, innovations)
        after += _log_exact(work, mover)
        after += log_tilts(cells)

    iteration["acceptance"] = _acceptance(after - half_square(mover.momentum) - known + kinetic)
    iteration["energy_acceptance"] = _acceptance(energy_gain)
    for k in range(estimated):
        batch.jumps[number, k] = mover.point[k] - state.position[k]
    if not rng.random() < iteration["acceptance"]:
        return known
    copy(mover.point, state.position)
    copy(sites.counts, state.counts)
    _keep(mover)
    return after


@spliced
def _keep(mover: Mover) -> None:
    if mover.chances.relift < 1.0:
        copy(mover.point, mover.kept[0])
        copy(mover.gradient, mover.kept[1])


@spliced
def _log_exact(work: Workspace, mover: Mover) -> float:
    """The exact log density at the point and the whole counts. It also sets the cells' tilts."""
    sites = work.sites
    _mark_wide(mover.cells, sites.wide, False)
    density, slopes = log_exact(work, mover.point[: work.problem.design.priors.size])
    fill_tilts(mover.cells, work.problem.links, work.rates, sites, work.flow, slopes)
    _mark_wide(mover.cells, sites.wide, True)
    return density


@spliced
def _leapfrog(
    work: Workspace,
    mover: Mover,
    step: float,
    tuning: bool,
    is_fresh: bool,
    batch: Batch,
    number: int,
) -> float:
    """Move the point and the momentum. While tuning, return the gain in continuous log density."""
    estimated = work.problem.design.priors.size
    stages = STAGES * batch.iterations[number]["steps"]
    innovations, gain = mover.point[estimated:], half_square(mover.momentum)
    for taken in range(stages + 1):
        at_an_end = taken == 0 or taken == stages
        scored = tuning and at_an_end
        if taken or is_fresh:
            is_first = taken == (0 if is_fresh else 1)
            density = evaluate(work, mover.point, mover.gradient, is_first, scored)
            density += mend_tails(mover.cells.coarseness, innovations, mover.gradient[estimated:])
            straighten_gradient(mover.frame, mover.point, mover.gradient, mover.scratch)
            if scored:
                gain += (density - half_square(innovations)) * (1.0 if taken else -1.0)
        if taken == 0 and is_fresh:
            _keep(mover)
        if tuning and taken == 0:
            _note_gradient(mover.gradient, batch.gradients[number], batch.stiffness)
        push = step * KICKS[taken % STAGES] * (0.5 if at_an_end else 1.0)
        kick(mover.metric, mover.scales, push, mover.gradient, mover.momentum)
        if taken < stages:
            length = step * DRIFTS[taken % STAGES]
            copy(mover.point, mover.before)
            drift(mover.metric, mover.scales, length, mover.momentum, mover.point)
            follow(mover.frame, mover.before, mover.point, mover.scratch)
    return gain - half_square(mover.momentum)


@kernel
def _note_gradient(gradient: np.ndarray, of_parameters: np.ndarray, stiffness: np.ndarray) -> None:
    copy(gradient, of_parameters)
    for slot in range(stiffness.shape[1]):
        slope = gradient[of_parameters.size + slot]
        stiffness[0, slot] += slope
        stiffness[1, slot] += slope * slope


@kernel
def _acceptance(log_ratio: float) -> float:
    """Anything that is not finite is rejected."""
    return math.exp(min(log_ratio, 0.0)) if abs(log_ratio) < math.inf else 0.0


@spliced
def _mark_wide(cells: Cells, wide: np.ndarray, value: bool) -> None:
    for site in cells.site:
        flat(wide)[site] = value
