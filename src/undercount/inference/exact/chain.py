"""One chain: its state, its memory and its tuning, around the compiled transition."""

from functools import partial
from typing import NamedTuple

import numpy as np

from undercount.core.coordinates import Coordinates
from undercount.core.problem import REPORTING, Problem
from undercount.errors import InputError
from undercount.inference.continuous.density import hidden_sites, log_density, workspace_of
from undercount.inference.exact.carrying import carrier_of
from undercount.inference.exact.frame import PLAIN, Frame
from undercount.inference.exact.frame_learning import carried_over, learn_frame
from undercount.inference.exact.hopping import Hop
from undercount.inference.exact.lifting import cells_of
from undercount.inference.exact.sweeps import LARGEST_COUNT, empty_draft
from undercount.inference.exact.transition import ITERATION, PACE, Batch, Chances, Mover, State, run
from undercount.inference.exact.widening import Trade, probe
from undercount.inference.mcmc.metric import Metric

SHORT_PATH = 3  # steps. Warm-up finds that so few will do where the posterior is nearly normal.


class Tuning(NamedTuple):
    """What warm-up learns. All chains share it."""

    wide: np.ndarray  # (periods, groups)
    information: np.ndarray  # (periods, groups): as in Trade
    site_scales: np.ndarray  # (periods, groups): the metric of each site's innovation
    metric: Metric
    step: float
    steps: int  # the mean length of a trajectory
    stride: float = 0.0  # of the move that carries the counts along the ridge
    frame: Frame = PLAIN
    # If set, each iteration begins with a short trajectory that holds all counts. It is slow to
    # cross the posterior, but needs no lift, and so gets a chain out of corners where that fails.
    calm_metric: Metric | None = None
    calm_step: float = 0.3
    least_wide: float = 0.0  # no site whose typical true count is below this is wide
    carries: bool = True
    ridge: np.ndarray | None = None  # if it is not yet learned, reporting moves alone
    held: np.ndarray = np.zeros((), bool)  # the wide sites whose innovations stay put
    foresight: np.ndarray = np.ones(())  # as in a sweep
    hop: Hop | None = None  # tried before each iteration

    def swept(self, hidden: np.ndarray) -> np.ndarray:
        """The sites that every sweep visits. The rest are visited now and then."""
        return hidden & (~self.wide | self.held)

    def chances(self, has_sweeps: bool) -> Chances:
        """Trouble is rare where the lift serves all sites, and where the parameters hardly move."""
        if self.held.any():
            return Chances(everywhere=0.1, nudge=0.05, short_step=0.03)
        if has_sweeps:
            return Chances(everywhere=0.2, nudge=0.15, short_step=0.1)
        if self.carries or self.calm_metric is not None or self.steps > SHORT_PATH:
            return Chances(everywhere=0.1, nudge=0.15, short_step=0.1)
        return Chances(everywhere=0.05, nudge=0.15, short_step=0.03, relift=0.15)

    def calm(self) -> "Tuning":
        metric, none = self.calm_metric or self.metric, np.zeros_like(self.wide)
        plain = self._replace(wide=none, held=none, frame=PLAIN)
        return plain._replace(metric=metric, step=self.calm_step, steps=1)


class Chain:
    def __init__(
        self, problem: Problem, coordinates: Coordinates, rng: np.random.Generator
    ) -> None:
        self.problem, self.rng, self.hidden = problem, rng, hidden_sites(problem)
        self.work = workspace_of(problem, coordinates, np.zeros_like(self.hidden))
        sites = self.work.sites
        self.state = State(
            np.zeros(len(problem.design.priors)), sites.counts.copy(), sites.reported
        )
        self.draft = empty_draft(problem, self.work.factor_memory)

    def start_at(self, position: np.ndarray) -> None:
        """Take this position, with counts near their means if the model allows those."""
        least = self.state.counts.copy()
        self.state.position[:] = position
        self.work.sites.wide[:] = self.hidden
        point = np.concatenate([position, self.rng.standard_normal(self.hidden.sum()) / 2])
        log_density(self.work, point, np.zeros_like(point))
        typical = np.fmin(np.round(self.work.sites.counts), LARGEST_COUNT / 2)
        # Without an endemic part a report needs an earlier case, which may be unreported.
        possible = np.where(self.hidden & (self.work.flow.mean > 0), 1.0, 0.0)
        for counts in (typical, np.maximum(typical, possible), np.maximum(least, self.hidden)):
            self.state.counts[:] = counts
            if np.isfinite(self.log_density()):
                return
        raise InputError(self._impossible())

    def log_density(self) -> float:
        """The exact density at the state. It leaves the state's rates and flow in the workspace."""
        work, position = self.work, self.state.position
        work.sites.wide[:], work.sites.counts[:] = False, self.state.counts
        return log_density(work, position, np.zeros_like(position))

    def tune(self, tuning: Tuning) -> None:
        self.work.sites.wide[:], self.draft.foresight[:] = False, tuning.foresight
        self.has_calm, calm = tuning.calm_metric is not None, tuning.calm()
        self.hop, stride = tuning.hop, tuning.stride * tuning.carries
        self.movers = self._mover(calm, sweeps=1), self._mover(tuning, sweeps=1 if stride else 2)
        self.paces = np.array([(calm.step, stride, 1, 2, 0), (tuning.step, stride, 1, 1, 0)], PACE)

    def _mover(self, tuning: Tuning, sweeps: int) -> Mover:
        moving = tuning.site_scales * ~tuning.held
        scales = np.concatenate([tuning.metric.scales, moving[tuning.wide]])
        swept, cells = tuning.swept(self.hidden), cells_of(tuning.wide, tuning.information)
        sweeps *= bool(swept.any() or self.problem.partial.gaps.size)
        before, scratch = self.state.position.copy(), np.zeros((2, len(tuning.frame.offsets)))
        steering = tuning.metric, scales, tuning.frame
        memory = before, scratch, *np.zeros((3, len(scales))), np.zeros((2, len(scales)))
        ridge = self.work.coordinates.along_logit if tuning.ridge is None else tuning.ridge
        carrier = carrier_of(ridge, self.hidden.size)
        jitter = 0.15 if tuning.held.any() else 0.5  # a held trajectory is half a swing long
        habits = swept, sweeps, tuning.chances(sweeps > 0), jitter
        return Mover(self.hidden, *habits, *steering, cells, self.draft, carrier, *memory)

    def run(self, iterations: int, fewest: int, most: int, tuning_rate: float = 0.0) -> Batch:
        """Iterate, with trajectories of `fewest` to `most` leapfrog steps."""
        paths = np.empty((iterations, *self.hidden.shape), np.int64)
        self.calm_batch = self._batch(self.movers[0], paths[: iterations * self.has_calm])
        batch = self._batch(self.movers[1], paths)
        self.paces["fewest_steps"][1], self.paces["most_steps"][1] = fewest, most
        self.paces["tuning_rate"] = tuning_rate
        advance = partial(run, self.rng, self.work, self.movers, self.paces, self.state)
        if self.hop is None:
            advance((self.calm_batch, batch))
            return batch
        for number in range(iterations):
            self._try(self.hop)
            advance((self.calm_batch.only(number), batch.only(number)))
        return batch

    def _try(self, hop: Hop) -> None:
        position, old, before = self.state.position, self.state.position.copy(), self.log_density()
        position[:], log_jacobian = hop.across(old)
        if not -self.rng.exponential() < self.log_density() + log_jacobian - before < np.inf:
            position[:] = old

    def _batch(self, mover: Mover, paths: np.ndarray) -> Batch:
        positions, values, gradients, jumps = np.zeros((4, len(paths), len(self.state.position)))
        records, stiffness = np.zeros(len(paths), ITERATION), np.zeros((2, len(mover.cells.site)))
        return Batch(records, positions, values, paths, gradients, jumps, stiffness)

    def take_state(self, state: State) -> None:
        for own, theirs in zip(self.state, state, strict=True):
            own[:] = theirs

    def probe(self, trade: Trade) -> None:
        self.log_density()
        links, factors, work = self.problem.links, self.problem.factors, self.work
        memory = (work.rates, work.sites, work.flow, work.flow_slopes)
        probe(self.rng, self.hidden, links, factors, *memory, self.draft, trade)

    def reframe(self, tuning: Tuning, positions: np.ndarray) -> Tuning:
        """Fit a frame to these draws of all chains, with this chain's narrow counts."""
        sites = self.work.sites
        sites.wide[:], sites.counts[:] = tuning.wide, self.state.counts
        frame = learn_frame(self.work, positions)
        metric = carried_over(tuning.metric, tuning.frame, frame, positions.mean(axis=0))
        return tuning._replace(frame=frame, metric=metric)

    def _impossible(self) -> str:
        work = self.work
        reachable = work.flow.mean * work.rates.parts[REPORTING] > 0
        blocked = np.argwhere((self.problem.reports.largest > 0) & ~reachable)
        if not len(blocked):
            return (
                "The model gives these reports no probability at its starting point. Check its "
                "fixed values and the known first count, and rescale very large covariates."
            )
        period, group = blocked[0] + 1
        return (
            f"The model cannot produce the cases reported in period {period} of group {group}, "
            "because their mean is 0. Give it an endemic part or an offset above 0 there."
        )
