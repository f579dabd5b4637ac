"""Warm-up: windows of growing length, each of which tunes the next."""

from typing import NamedTuple

import numpy as np

from undercount.inference.exact.chain import Chain, Tuning
from undercount.inference.exact.rescaling import ACCEPTANCE, TRIES
from undercount.inference.exact.widening import Trade, choose_wide
from undercount.inference.mcmc.convergence import batch_ess
from undercount.inference.mcmc.metric import Metric, learn_metric, stiffness_metric

OVERHEAD = 2  # an iteration's cost besides its trajectory, in steps
_MOST_STEPS = 48
_MOST_SPARSE_STEPS = 3  # between many narrow sites, a longer trajectory only swings back
_TELLING_WINDOW = 64  # shorter ones cannot tell whether rescaling pays
_ROUGH_ACCEPTANCE, _MOST_CALM_SITES = 0.4, 1500
_LITTLE_HEADWAY, _SMOOTH_ACCEPTANCE, _BAR_STEP = 0.2, 0.75, 3.5
_STUCK = 0.3  # of the median chain's acceptance
_PROBES = 24  # per chain and window
_BATCH_WORK = 1e6  # sites times steps: a fraction of a second


class Window(NamedTuple):
    """What the chains saw in one window. Arrays lead with (chains, iterations)."""

    iterations: np.ndarray
    positions: np.ndarray
    gradients: np.ndarray
    jumps: np.ndarray
    levels: np.ndarray  # the log of all unreported cases
    logits: np.ndarray  # (chains, iterations, 2): reporting's position and jump
    calm_iterations: np.ndarray  # none, where the tuning has no calm trajectory
    calm_gradients: np.ndarray
    stiffness: np.ndarray  # (chains, wide sites): the variance of each innovation's gradient
    trade: np.ndarray  # (chains, 2, periods, groups): the mean Trade

    def worst_ess(self) -> float:
        """Over the parameters and the level of the counts, roughly."""
        draws = np.concatenate([self.positions, self.levels[..., None]], axis=-1)
        size = draws.shape[1] // 4
        if not size:
            return 0.0
        means = draws[:, : 4 * size].reshape(-1, size, draws.shape[-1]).mean(axis=1)
        return float(batch_ess(means, draws.var(axis=(0, 1))).min())


def batch_length(tuning: Tuning) -> int:
    """How many iterations to run before returning to Python."""
    return int(np.clip(_BATCH_WORK / (tuning.wide.size * (tuning.steps + OVERHEAD)), 1, 1000))


def first_tuning(chains: list[Chain], metric: Metric, wide: np.ndarray | None) -> Tuning:
    trade = np.zeros((2, *chains[0].hidden.shape))
    for chain in chains * 2:
        chain.probe(Trade(*trade))
    information, noise = trade / (2 * len(chains))
    if wide is None:
        wide = choose_wide(information, noise, freedom=0.1)
    stride = 0.1 if chains[0].work.coordinates.to_logit.any() else 0.0
    return Tuning(wide, information, np.ones(wide.shape), metric, 0.3, steps=3, stride=stride)


class Watch:
    """One chain's way through a window, a batch at a time."""

    def __init__(self, chain: Chain, tuning: Tuning, length: int) -> None:
        chain.tune(tuning)
        self.chain, self.tuning, self.length = chain, tuning, length
        self.done, self.probes = 0, 0
        self.pieces: list[tuple[np.ndarray, ...]] = []
        self.stiffness = np.zeros((2, tuning.wide.sum()))
        self.trade = np.zeros((2, *tuning.wide.shape))

    def advance(self) -> None:
        end = min(self.done + batch_length(self.tuning), self.length)
        reported = self.chain.problem.reports.largest.sum()
        to_logit = self.chain.work.coordinates.to_logit
        while self.done < end:
            size = min(max(4, self.length // _PROBES), end - self.done)
            rate = 2.0 / (4 + self.done) ** 0.75
            batch = self.chain.run(size, 1, 2 * self.tuning.steps + 1, rate)
            levels = np.log1p(batch.paths.sum(axis=(1, 2)) - reported)
            logits = np.einsum("kip,p->ik", [batch.positions, batch.jumps], to_logit)
            seen = (batch.iterations, batch.positions, batch.gradients, batch.jumps, levels, logits)
            calm = self.chain.calm_batch
            self.pieces.append((*seen, calm.iterations, calm.gradients))
            self.stiffness += batch.stiffness
            if self.probes <= _PROBES * self.done / self.length:
                self.chain.probe(Trade(*self.trade))
                self.probes += 1
            self.done += size

    def seen(self) -> tuple[np.ndarray, ...]:
        """This chain's row of each field of the Window."""
        mean, square = self.stiffness / self.length
        by_iteration = map(np.concatenate, zip(*self.pieces, strict=True))
        return *by_iteration, square - mean**2, self.trade / self.probes


def window_of(watches: list[Watch]) -> Window:
    return Window(*map(np.stack, zip(*map(Watch.seen, watches), strict=True)))


def retune(
    old: Tuning, window: Window, reported: np.ndarray, choose_sites: bool, may_calm: bool
) -> Tuning:
    """Learn everything anew. The step size is only a guess until a window has run with it."""
    settled = slice(window.positions.shape[1] // 4, None)
    gradients = np.nan_to_num(window.gradients[:, settled], posinf=0.0, neginf=0.0)
    positions = old.frame.straightened(window.positions[:, settled])
    metric = learn_metric(old.metric, positions, gradients)
    wide, (information, noise) = old.wide, window.trade.mean(axis=0)
    if choose_sites:
        freedom = max(window.levels[:, settled].var(), 0.01)
        if np.mean(reported == 0) > 0.5:
            old = old._replace(least_wide=_least_wide(old, window))
        wide = choose_wide(information * (information + reported >= old.least_wide), noise, freedom)
    site_scales = old.site_scales.copy()
    stiffness = np.nan_to_num(np.median(window.stiffness, axis=0), nan=1.0)
    site_scales[old.wide] = np.clip(stiffness, 1.0, 1e6) ** -0.5
    tuning = repace(old, window)._replace(
        wide=wide, information=information, site_scales=site_scales, metric=metric
    )
    return _with_calm(tuning, window) if may_calm else tuning


def _least_wide(tuning: Tuning, window: Window) -> float:
    """In sparse data a chain of cases nearly dies out, and one count decides all that follows.

    Its innovation is then so stiff that it shortens every step, which no probe of the lift shows.
    So the bar rises for as long as trajectories make little headway.
    """
    length = window.iterations.shape[1]
    acceptance = _later(window.iterations["acceptance"]).mean()
    is_stiff = acceptance * _settled_step(window.iterations) < _LITTLE_HEADWAY
    is_slow = length >= _TELLING_WINDOW and acceptance < _SMOOTH_ACCEPTANCE and is_stiff
    return min(tuning.least_wide + _BAR_STEP * is_slow, 2 * _BAR_STEP)


def _with_calm(tuning: Tuning, window: Window) -> Tuning:
    """A calm trajectory pays on small problems whose lift often fails at high reporting."""
    acceptance, levels = _later(window.iterations["acceptance"]), _later(window.levels)
    rough = acceptance[levels <= np.quantile(levels, 0.2)].mean() < _ROUGH_ACCEPTANCE
    if not (rough and tuning.wide.any() and tuning.wide.size <= _MOST_CALM_SITES):
        return tuning._replace(calm_metric=None)
    if tuning.calm_metric is None:
        return tuning._replace(calm_metric=tuning.metric, calm_step=0.1)
    gradients = np.nan_to_num(window.calm_gradients, posinf=0.0, neginf=0.0)
    return tuning._replace(
        calm_metric=stiffness_metric(tuning.calm_metric, gradients), calm_step=0.5
    )


def mend_stuck(chains: list[Chain], window: Window) -> None:
    """Start each chain that has hardly moved from the liveliest one."""
    later = _later(window.iterations["acceptance"]).mean(axis=1)
    stuck = np.flatnonzero(later < _STUCK * np.median(later))
    for number in stuck:
        chains[number].take_state(chains[later.argmax()])


def repace(old: Tuning, window: Window) -> Tuning:
    """Learn the step size, the trajectories' length, and whether and how far to rescale."""
    length = window.iterations.shape[1]
    later, step = _later(window.iterations), _settled_step(window.iterations)
    if window.calm_iterations.size:
        old = old._replace(calm_step=_settled_step(window.calm_iterations))
    stride, steps = float(np.median(later["stride"])), _best_steps(window, old.steps)
    if length >= _TELLING_WINDOW:
        acceptance = window.iterations["acceptance"]
        moved = np.mean(acceptance * np.where(acceptance > 0, window.logits[..., 1], 0.0) ** 2)
        if TRIES * ACCEPTANCE * stride**2 <= moved / 4:  # it costs about a quarter more
            stride = 0.0
        elif moved < 0.05 * window.logits[..., 0].var():
            steps = 1  # narrow sites hold reporting back, however long the trajectory
    if old.least_wide:
        steps = min(steps, _MOST_SPARSE_STEPS)
    return old._replace(step=step, steps=steps, stride=stride)


def _later(draws: np.ndarray) -> np.ndarray:
    """The second half of each chain, by when the step size has settled."""
    return draws[:, draws.shape[1] // 2 :]


def _settled_step(iterations: np.ndarray) -> float:
    later = _later(iterations["step"])
    return min(float(np.exp(np.median(np.log(later).mean(axis=1)))), 2.0)


def _best_steps(window: Window, tried: int) -> int:
    """The length at which the slowest parameters move furthest for the work."""
    variance = window.positions.var(axis=1).mean(axis=0)
    if not variance.size or not variance.all():
        return tried
    steps, acceptance = window.iterations["steps"].ravel(), window.iterations["acceptance"].ravel()
    jumps = np.where(acceptance[:, None] > 0, np.concatenate(window.jumps), 0.0)
    moved = acceptance[:, None] * jumps**2 / variance
    means = moved.mean(axis=0)
    slowest = moved[:, means <= 1.5 * means.min()].mean(axis=1)

    def speed(length: int) -> float:
        fewest, most = step_range(length)
        chosen = slowest[(fewest <= steps) & (steps <= most)]
        return chosen.sum() / (len(chosen) + 1) / (length + OVERHEAD)

    near = (0.6 * tried, tried - 1, tried, tried + 1, 1.4 * tried)
    lengths = {int(np.clip(round(length), 1, _MOST_STEPS)) for length in near}
    # Of lengths that are about as good take the longest, which does better in the tails.
    best = max(map(speed, lengths))
    return max(length for length in lengths if speed(length) >= 0.9 * best)


def step_range(steps: int) -> tuple[int, int]:
    """Trajectories vary in length, so that none keeps returning to its start."""
    return steps - steps // 2, steps + steps // 2
