"""A whole run of the exact sampler: start, warm up, and sample until the draws are sound."""

import time
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np

from undercount.core.coordinates import coordinates_of, position_of
from undercount.core.problem import Problem
from undercount.inference.exact import warmup
from undercount.inference.exact.chain import Chain, Tuning
from undercount.inference.exact.frame import PLAIN, Frame
from undercount.inference.exact.hopping import Hop, needed_hop
from undercount.inference.exact.record import Record
from undercount.inference.exact.windows import OVERHEAD, Watch, Window, batch_length, window_of
from undercount.inference.mcmc.chains import ForEach, generators, uninterrupted
from undercount.inference.mcmc.convergence import INTERRUPTED, MIN_ESS, Convergence, assess
from undercount.inference.mcmc.metric import Metric
from undercount.inference.mcmc.outlook import Outlook, Sampling
from undercount.inference.mcmc.start import starting_points
from undercount.inference.posterior import Posterior, Settings

_FIRST_DRAWS = 1000
_MOST_DRAWS = 500_000  # per chain, when the number is not given
_MOST_WORK = 3e10  # the same cap on large problems, in sites times steps
_MOST_KEPT = 16_000  # per chain, when the number is not given
_FIRST_WINDOW, _MIXING_WINDOW, _SHORTEST_LAST_WINDOW = 16, 64, 128
_LONG_WINDOW = 1024  # warm-up ends here unsettled, or later where iterations are cheap
_WARM_ESS = 50  # a window with this ESS has seen enough to tune from
_POOR_COUNT_ESS = 100
_SEARCHED_DRAWS = 500  # per chain, for a second mode
_MOST_REWARMINGS = 2
_COLLAPSE = 0.25  # of the step size, in the last window: what the one before learned was wrong

Stages = Iterator[tuple[str, float]]


@dataclass
class Schedule:
    """How far a run has come, in iterations per chain."""

    warmup: int | None  # None until the chains have settled
    draws: int
    warmed: int = 0
    window: int = _FIRST_WINDOW
    rewarmed: int = 0  # times


class Run:
    def __init__(self, problem: Problem, settings: Settings, each: ForEach, wide: str) -> None:
        self.problem, self.settings, self.each, self.wide = problem, settings, each, wide
        self.coordinates = coordinates_of(problem)
        rngs = generators(settings.seed, settings.chains)
        self.chains = [Chain(problem, self.coordinates, rng) for rng in rngs]
        self.record = self._empty_record()
        self.schedule = Schedule(settings.warmup, settings.draws or _FIRST_DRAWS)
        self.resumable = False  # a window of warm-up cannot be taken up halfway
        self.started = time.process_time()

    def start(self) -> None:
        rngs = [chain.rng for chain in self.chains]
        positions, metric = starting_points(self.problem, self.coordinates, rngs)
        for chain, position in zip(self.chains, positions, strict=True):
            chain.start_at(position)
        hidden = self.chains[0].hidden
        fixed = {"tuned": None, "all": hidden, "none": np.zeros_like(hidden)}[self.wide]
        self.tuning = warmup.first_tuning(self.chains, metric, fixed)

    def warm_up(self) -> Stages:
        """Windows that double in length and tune everything, then one for the pace alone."""
        plan = self.schedule
        while plan.warmup is None or plan.warmed < plan.warmup:
            left = np.inf if plan.warmup is None else plan.warmup - plan.warmed
            is_last = left < 2 * plan.window
            length = int(left if is_last else 0.8 * left if left < 4 * plan.window else plan.window)
            self.resumable = False
            watches = [Watch(chain, self.tuning, length) for chain in self.chains]
            while watches[0].done < length:
                self.each(Watch.advance, watches)
                expected = plan.warmup or max(300, plan.warmed + 2 * length)
                yield "Warming up", (plan.warmed + watches[0].done) / expected
            with uninterrupted():
                self._learn(window_of(watches), length, is_last)
                self.resumable = True
            yield "Warming up", plan.warmed / expected

    def _learn(self, window: Window, length: int, is_last: bool) -> None:
        plan, was_plain = self.schedule, self.tuning.frame.is_plain
        plan.warmed, plan.window = plan.warmed + length, 2 * length
        warmup.mend_stuck(self.chains, window)
        if is_last:
            paced = warmup.repace(self.tuning, window, self.chains[0])
            has_failed = paced.step < _COLLAPSE * self.tuning.step and self._rewarm()
            self.tuning = self.tuning._replace(frame=PLAIN) if has_failed else paced
            return
        self.tuning = warmup.retune(
            self.tuning,
            window,
            self.chains[0],
            self.wide == "tuned",
            may_calm=length > _FIRST_WINDOW,
        )
        mixed = not was_plain or (length >= _MIXING_WINDOW and window.worst_ess() >= _WARM_ESS)
        if self.tuning.hop and not was_plain:  # no one frame suits two modes
            self.tuning = self.tuning._replace(frame=PLAIN)
            return
        if mixed and not (self.tuning.hop or self.tuning.held.any()):  # it would pull held sites
            self.tuning = self.chains[0].reframe(self.tuning, np.concatenate(window.positions))
        if was_plain and not self.tuning.frame.is_plain:  # one more, to learn the metric in it
            plan.window = min(max(length // 2, _SHORTEST_LAST_WINDOW), _LONG_WINDOW // 2)
        elif plan.warmup is None and (
            (mixed and length >= _SHORTEST_LAST_WINDOW) or length >= self._longest_window()
        ):
            plan.warmup = plan.warmed + min(length // 2, _SHORTEST_LAST_WINDOW)

    def _longest_window(self) -> float:
        """Where sites are held the level mixes slowly, however long it is tuned."""
        if self.tuning.held.any():
            return _LONG_WINDOW / 2
        return max(_LONG_WINDOW, self._most_draws() / 128)

    def sample(self) -> Stages:
        plan, self.resumable = self.schedule, True
        self._tune(self.tuning)
        while self.record.draws < plan.draws:
            fewest, most = warmup.step_range(self.tuning.steps)
            size = min(batch_length(self.tuning), plan.draws - self.record.draws)
            advance = partial(Chain.run, iterations=size, fewest=fewest, most=most)
            with uninterrupted():
                self.record.add(self.each(advance, self.chains))
                if self.record.draws == plan.draws and self.settings.draws is None:
                    self._plan_more()
            if plan.warmup is None:
                yield from self.warm_up()
                self._tune(self.tuning)
            done = self.record.draws
            if done:
                yield Sampling(done, plan.draws, self._outlook), done / plan.draws

    def _tune(self, tuning: Tuning) -> None:
        self.tuning = tuning
        for chain in self.chains:
            chain.tune(tuning)

    def _plan_more(self) -> None:
        """If a chain stalls or sticks, or two modes show, the draws so far count as warm-up."""
        plan, record = self.schedule, self.record
        plan.draws = self._draws_needed()
        if plan.draws == record.draws:
            return
        acceptance = record.moves.kept()["acceptance"]
        if (hop := self._needed_hop()) and self._rewarm():
            self.tuning = self.tuning._replace(hop=hop, frame=PLAIN)
        elif finer := warmup.finer(self.tuning, acceptance):
            self._tune(finer)
            plan.warmup = plan.warmed + record.draws
        elif not (warmup.is_stuck(acceptance) and self._rewarm()):
            return
        plan.warmed += record.draws
        self.record, plan.draws = self._empty_record(), _FIRST_DRAWS

    def _needed_hop(self) -> Hop | None:
        if self.tuning.hop or self.tuning.held.any():
            return None
        values = self.record.values.kept()
        values = values[:, :: -(-values.shape[1] // _SEARCHED_DRAWS)]
        design = self.problem.design
        positions = np.apply_along_axis(partial(position_of, design, self.coordinates), -1, values)
        return needed_hop(design, positions, has_hopped=False)

    def _rewarm(self) -> bool:
        """Take up warm-up again, unless its length is stated or that has been tried enough."""
        plan = self.schedule
        if self.settings.warmup is not None or plan.rewarmed == _MOST_REWARMINGS:
            return False
        plan.warmup, plan.window, plan.rewarmed = None, _SHORTEST_LAST_WINDOW, plan.rewarmed + 1
        return True

    def _empty_record(self) -> Record:
        most = self.settings.draws or _MOST_KEPT
        return Record(self.problem.reports.largest, self.settings.chains, most)

    def _draws_needed(self) -> int:
        draws = self.record.draws
        shortfall = max(self._assess().shortfall(), MIN_ESS / self.record.segments.worst_ess())
        if shortfall <= 1:
            return draws
        # The shortfall is a noisy guess, and a look costs less than overshooting.
        wanted = int(draws * (1.1 if draws > _MOST_KEPT else np.clip(shortfall**0.5, 1.2, 2.0)))
        return max(min(wanted, self._most_draws()), draws)

    def _outlook(self) -> Outlook:
        record, parameters = self.record, len(self.problem.design.priors)
        return Outlook.of(
            self._assess(),
            record.segments.worst_ess(),
            parameters,
            record.draws,
            self._most_draws(),
        )

    def _most_draws(self) -> int:
        work = len(self.chains) * self.tuning.wide.size * (self.tuning.steps + OVERHEAD)
        return self.settings.draws or int(np.clip(_MOST_WORK / work, 2 * _FIRST_DRAWS, _MOST_DRAWS))

    def _assess(self) -> Convergence:
        """The parameters, then the total count unless it never varies."""
        values, totals = self.record.values.kept(), self.record.totals.kept()
        return assess(np.dstack([values, totals]) if np.ptp(totals) else values)

    def posterior(self, interrupted: bool) -> Posterior:
        cpu_seconds = time.process_time() - self.started
        record, convergence = self.record, self._assess()
        values, count_ess = record.values.kept(), record.segments.worst_ess()
        problems = [INTERRUPTED] * interrupted + convergence.problems()
        if count_ess < _POOR_COUNT_ESS <= convergence.worst_ess:
            problems.append(
                f"The draws of some true counts are worth only {count_ess:.0f} independent ones, "
                "so their intervals are rough. Ask for more draws."
            )
        return Posterior(
            values=values,
            totals=record.totals.kept().astype(np.int64),
            paths=record.paths.kept(),
            thin=record.paths.thin // record.values.thin,
            counts=record.tally.summary(),
            ess=convergence.bulk_ess[: values.shape[-1]],
            r_hat=convergence.r_hat[: values.shape[-1]],
            cpu_seconds=cpu_seconds,
            problems=tuple(problems),
            sample_stats=record.sample_stats(),
            details={
                "interrupted": interrupted,
                "warmup": self.schedule.warmed,
                "iterations": record.draws,
                "acceptance": record.acceptance / record.draws,
                "step_size": self.tuning.step,
                "steps": self.tuning.steps,
                "stride": self.tuning.stride * self.tuning.carries,
                "calm": self.tuning.calm_metric is not None,
                "wide_sites": int(self.tuning.wide.sum()),
                "min_count_ess": count_ess,
            },
        )

    def snapshot(self) -> dict[str, Any]:
        """All that a later process needs to go on exactly as this one would."""
        return {
            "chains": [(chain.rng.bit_generator.state, chain.state) for chain in self.chains],
            "tuning": self.tuning._asdict(),
            "schedule": asdict(self.schedule),
            "record": {name: vars(part) for name, part in self.record.parts().items()},
            "acceptance": self.record.acceptance,
            "cpu_seconds": time.process_time() - self.started,
        }

    def restore(self, snapshot: dict[str, Any]) -> None:
        for chain, (stream, state) in zip(self.chains, snapshot["chains"], strict=True):
            chain.rng.bit_generator.state = stream
            chain.take_state(state)
        tuning = Tuning(**snapshot["tuning"])
        calm = tuning.calm_metric and Metric(*tuning.calm_metric)
        metric, frame = Metric(*tuning.metric), Frame(*tuning.frame)
        hop = tuning.hop and Hop(*tuning.hop)
        self.tuning = tuning._replace(metric=metric, frame=frame, calm_metric=calm, hop=hop)
        self.schedule = Schedule(**snapshot["schedule"])
        for name, part in self.record.parts().items():
            vars(part).update(snapshot["record"][name])
        self.record.acceptance = snapshot["acceptance"]
        self.started -= snapshot["cpu_seconds"]
