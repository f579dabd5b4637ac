"""Running the chains through a window of warm-up, and what they saw there."""

from typing import NamedTuple

import numpy as np

from undercount.inference.exact.chain import Chain, Tuning
from undercount.inference.exact.widening import Trade
from undercount.inference.mcmc.convergence import batch_ess

OVERHEAD = 2  # an iteration's cost besides its trajectory, in steps
_PROBES = 24  # per chain and window
_BATCH_WORK = 3e6  # sites times steps: a fraction of a second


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
    trade: np.ndarray  # (chains, 3, periods, groups): the mean Trade

    @property
    def length(self) -> int:
        return self.iterations.shape[1]

    def worst_ess(self) -> float:
        """Over the parameters and the level of the counts, roughly."""
        draws = np.concatenate([self.positions, self.levels[..., None]], axis=-1)
        size = draws.shape[1] // 4
        if not size:
            return 0.0
        means = draws[:, : 4 * size].reshape(-1, size, draws.shape[-1]).mean(axis=1)
        return float(batch_ess(means, draws.var(axis=(0, 1))).min())

    def freedom(self) -> float:
        """The posterior variance of the level of the counts, as far as one wide set can serve."""
        return float(np.clip(self.levels[:, self.length // 4 :].var(), 0.01, 2.5))

    def later_acceptance(self) -> np.ndarray:
        return later(self.iterations["acceptance"])

    def acceptance_at_high_reporting(self) -> float:
        """In the fifth of the draws with the fewest unreported cases, where the lift is worst."""
        levels = later(self.levels)
        return float(self.later_acceptance()[levels <= np.quantile(levels, 0.2)].mean())


def later(draws: np.ndarray) -> np.ndarray:
    """The second half of each chain, by when the step size has settled."""
    return draws[:, draws.shape[1] // 2 :]


def batch_length(tuning: Tuning) -> int:
    """How many iterations to run before returning to Python."""
    return int(np.clip(_BATCH_WORK / (tuning.wide.size * (tuning.steps + OVERHEAD)), 1, 1000))


class Watch:
    """One chain's way through a window, a batch at a time."""

    def __init__(self, chain: Chain, tuning: Tuning, length: int) -> None:
        chain.tune(tuning)
        self.chain, self.tuning, self.length = chain, tuning, length
        self.done, self.probes = 0, 0
        self.pieces: list[tuple[np.ndarray, ...]] = []
        self.stiffness = np.zeros((2, tuning.wide.sum()))
        self.trade = Trade.empty(tuning.wide.shape)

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
                self.chain.probe(self.trade)
                self.probes += 1
            self.done += size

    def seen(self) -> tuple[np.ndarray, ...]:
        """This chain's row of each field of the Window."""
        mean, square = self.stiffness / self.length
        by_iteration = map(np.concatenate, zip(*self.pieces, strict=True))
        return *by_iteration, square - mean**2, np.stack(self.trade) / self.probes


def window_of(watches: list[Watch]) -> Window:
    return Window(*map(np.stack, zip(*map(Watch.seen, watches), strict=True)))
