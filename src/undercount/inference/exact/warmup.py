"""The rules by which each window of warm-up tunes the next."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from undercount.core.coordinates import Coordinates
from undercount.inference.exact.carrying import ACCEPTANCE, TRIES
from undercount.inference.exact.chain import SHORT_PATH, Chain, Tuning
from undercount.inference.exact.hopping import needed_hop
from undercount.inference.exact.widening import Trade, choose_wide
from undercount.inference.exact.windows import OVERHEAD, Window, later
from undercount.inference.mcmc.metric import Metric, learn_metric, stiffness_metric

_MOST_STEPS, _MOST_PINNED_STEPS = 48, 3
_TELLING_WINDOW = 64  # shorter ones cannot tell whether a move pays
_WINDOW_OF_MODES = 256  # in shorter ones, chains may only be slow to meet
_PINNING = 10  # narrow sites that slow the level this many times pin it
_HINDERED_ACCEPTANCE, _ROUGH_ACCEPTANCE, _MOST_CALM_SITES = 0.5, 0.4, 1500
_LITTLE_HEADWAY, _SMOOTH_ACCEPTANCE, _BAR_STEP = 0.2, 0.75, 3.5
_LEFT_BY_CARRYING = 0.1  # of the level's freedom, for the trajectories to cover
_CLEAR_CORRELATION = 0.3
_FORESIGHT_PRIOR = 0.04  # cases, which is a few over all probes
_STUCK, _STUCK_SAMPLING = 0.3, 0.1  # of the usual acceptance
_STALL, _SMOOTH_SAMPLING, _FINE_STEP = 60, 0.6, 0.25


def first_tuning(chains: list[Chain], metric: Metric, wide: np.ndarray | None) -> Tuning:
    trade = Trade.empty(chains[0].hidden.shape)
    for chain in chains * 2:
        chain.probe(trade)
    information, noise, _ = np.stack(trade) / (2 * len(chains))
    if wide is None:
        wide = choose_wide(information, noise, freedom=0.1)[0]
    stride = 0.1 if chains[0].work.coordinates.to_logit.any() else 0.0
    return Tuning(wide, information, np.ones(wide.shape), metric, 0.3, steps=3, stride=stride)


def retune(old: Tuning, window: Window, chain: Chain, choose_sites: bool, may_calm: bool) -> Tuning:
    """Learn everything anew. The step size is only a guess until a window has run with it."""
    settled = slice(window.length // 4, None)
    gradients = np.nan_to_num(window.gradients[:, settled], posinf=0.0, neginf=0.0)
    positions = old.frame.straightened(window.positions[:, settled])
    metric = learn_metric(old.metric, positions, gradients)
    expected, noise, found = window.trade.mean(axis=0)
    # One chain far out at low reporting must not make the small counts of the others look large.
    information = np.median(window.trade[:, 0], axis=0)
    tuning, is_telling = repace(old, window, chain), window.length >= _TELLING_WINDOW
    if choose_sites:
        least = _least_wide(old, window) if _is_sparse(chain) else 0.0
        eligible = information + chain.problem.reports.largest >= least
        freedom = window.freedom() * (_LEFT_BY_CARRYING if tuning.carries and is_telling else 1.0)
        may_hold = is_telling and _is_sparse(chain) and not tuning.carries and old.frame.is_plain
        wide, held = choose_wide(information * eligible, noise, freedom, may_hold)
        tuning = tuning._replace(wide=wide, held=held, least_wide=least)
    site_scales = old.site_scales.copy()
    stiffness = np.nan_to_num(np.median(window.stiffness, axis=0), nan=1.0)
    site_scales[old.wide] = np.clip(stiffness, 1.0, 1e6) ** -0.5
    tuning = tuning._replace(information=information, site_scales=site_scales, metric=metric)
    if is_telling:
        foresight = (found + _FORESIGHT_PRIOR) / (expected + _FORESIGHT_PRIOR)
        tuning = tuning._replace(ridge=_ridge(window, chain.work.coordinates), foresight=foresight)
    if window.length >= _WINDOW_OF_MODES and not old.held.any():
        hop = needed_hop(chain.problem.design, window.positions, has_hopped=old.hop is not None)
        tuning = tuning._replace(hop=hop)
    return _with_calm(tuning, window) if may_calm else tuning


def _is_sparse(chain: Chain) -> bool:
    return bool(np.mean(chain.problem.reports.largest == 0) > 0.5)


def _least_wide(tuning: Tuning, window: Window) -> float:
    """In sparse data a chain of cases nearly dies out, and one count decides all that follows.

    Its innovation is then so stiff that it shortens every step, which no probe of the lift shows.
    So the bar rises for as long as trajectories make little headway.
    """
    acceptance = window.later_acceptance().mean()
    is_stiff = acceptance * _settled_step(window.iterations) < _LITTLE_HEADWAY
    is_slow = window.length >= _TELLING_WINDOW and acceptance < _SMOOTH_ACCEPTANCE and is_stiff
    return min(tuning.least_wide + _BAR_STEP * is_slow, 2 * _BAR_STEP)


def _with_calm(tuning: Tuning, window: Window) -> Tuning:
    """A calm trajectory pays on small problems whose lift often fails at high reporting."""
    rough = window.acceptance_at_high_reporting() < _ROUGH_ACCEPTANCE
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
    acceptance = window.later_acceptance().mean(axis=1)
    for number in np.flatnonzero(acceptance < _STUCK * np.median(acceptance)):
        chains[number].take_state(chains[acceptance.argmax()].state)


def is_stuck(acceptance: np.ndarray) -> bool:
    """Whether a chain has long accepted next to nothing, from (chains, draws) acceptances."""
    recent = acceptance[:, -acceptance.shape[1] // 4 :].mean(axis=1)
    return bool(recent.min() < _STUCK_SAMPLING * acceptance.mean())


def repace(old: Tuning, window: Window, chain: Chain) -> Tuning:
    """Learn the step size, the trajectories' length, and whether and how far to carry."""
    new = old._replace(step=_settled_step(window.iterations), steps=_best_steps(window, old.steps))
    if window.calm_iterations.size:
        new = new._replace(calm_step=_settled_step(window.calm_iterations))
    if old.hop and not old.hop.crossings(window.positions):
        new = new._replace(hop=None)
    if old.carries:
        new = new._replace(stride=float(np.median(later(window.iterations["stride"]))))
    if window.length < _TELLING_WINDOW:
        return new
    acceptance = window.iterations["acceptance"]
    moved = np.mean(acceptance * np.where(acceptance > 0, window.logits[..., 1], 0.0) ** 2)
    little = 0.05 * window.logits[..., 0].var()
    is_pinned = window.freedom() * old.information[~old.wide].sum() > _PINNING
    if is_pinned and _is_sparse(chain):  # a long trajectory would only swing back
        most = 1 if moved < little else _MOST_PINNED_STEPS
        new = new._replace(steps=min(new.steps, most))
    if old.held.any():
        new = new._replace(step=min(new.step, _half_swing(old.metric, window)), steps=1)
    is_rough = window.acceptance_at_high_reporting() < _HINDERED_ACCEPTANCE
    pays = TRIES * ACCEPTANCE * new.stride**2 > min(moved / 8, little)
    return new._replace(carries=bool((is_pinned or is_rough or _is_sparse(chain)) and pays))


def _half_swing(metric: Metric, window: Window) -> float:
    """The time in which the stiffest direction, which is the level, swings to its other side."""
    pulled = metric.pull_back(np.nan_to_num(np.concatenate(window.gradients), posinf=0, neginf=0))
    return float(np.pi * np.sqrt(len(pulled)) / np.linalg.norm(pulled - pulled.mean(axis=0), 2))


def finer(tuning: Tuning, acceptance: np.ndarray) -> Tuning | None:
    """Half the step, if a chain stalled in a stiff corner that warm-up never saw.

    `acceptance` is (chains, draws). Where the lift is what fails, shorter steps would not help.
    """
    is_free = not tuning.carries and not tuning.information[~tuning.wide].any()
    is_smooth = is_free and acceptance.mean() > _SMOOTH_SAMPLING
    if not is_smooth or tuning.steps > _MOST_STEPS // 2 or tuning.step < _FINE_STEP:
        return None
    stretches = sliding_window_view(acceptance, _STALL, axis=1).mean(axis=-1)
    if stretches.min() > _STUCK * acceptance.mean():
        return None
    return tuning._replace(step=tuning.step / 2, steps=2 * tuning.steps)


def _ridge(window: Window, coordinates: Coordinates) -> np.ndarray:
    """How the position goes with the logit of reporting. Weak slopes are noise, and left out."""
    positions = np.concatenate(window.positions)
    positions = positions - positions.mean(axis=0)
    logits = positions @ coordinates.to_logit
    rest = positions - np.outer(logits, coordinates.along_logit)
    slopes = logits @ rest / max(logits @ logits, 1e-12)
    is_clear = abs(slopes) * logits.std() > _CLEAR_CORRELATION * rest.std(axis=0)
    return coordinates.along_logit + slopes * is_clear


def _settled_step(iterations: np.ndarray) -> float:
    return min(float(np.exp(np.median(np.log(later(iterations["step"])).mean(axis=1)))), 2.0)


def _best_steps(window: Window, tried: int) -> int:
    """The length at which the slowest parameters gain the most ESS for the work."""
    variance = window.positions.var(axis=1).mean(axis=0)
    if not variance.size or not variance.all():
        return tried
    steps, acceptance = window.iterations["steps"].ravel(), window.iterations["acceptance"].ravel()
    jumps = np.where(acceptance[:, None] > 0, np.concatenate(window.jumps), 0.0)
    moved = acceptance[:, None] * jumps**2 / variance
    means = moved.mean(axis=0)
    slowest = moved[:, means <= 1.5 * means.min()].mean(axis=1)

    def speed(length: int) -> float:
        chosen = slowest[abs(steps - length) <= length // 2]  # neighbours steady the estimate
        square = min(chosen.sum() / (len(chosen) + 1), 2.0)  # that of independent draws
        return square / (4 - square) / (length + OVERHEAD)  # the ESS of an autoregression

    near = (0.6 * tried, tried - 1, tried, tried + 1, 1.4 * tried)
    lengths = {int(np.clip(round(length), 1, _MOST_STEPS)) for length in near}
    # Of lengths that are about as good take the longest, which does better in the tails.
    best = max(map(speed, lengths))
    return max(length for length in lengths if speed(length) >= 0.8 * best)


def step_range(steps: int) -> tuple[int, int]:
    """Trajectories vary in length, so that none keeps returning to its start.

    For a short one, the jitter of the step size is enough.
    """
    spread = steps // 2 if steps > SHORT_PATH else 0
    return steps - spread, steps + spread
