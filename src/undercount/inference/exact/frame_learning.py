"""Learning the frame, once the chains have mixed."""

import numpy as np
from scipy import optimize

from undercount.core.coordinates import part_columns
from undercount.core.problem import EFFECT, ENDEMIC, EPIDEMIC, SPREAD, Design
from undercount.inference.continuous.density import Workspace, log_density
from undercount.inference.exact.frame import PLAIN, Frame
from undercount.inference.mcmc.metric import Metric

_MOST_LEADERS = 16  # with more, a window has too few draws to learn the pulls from
_MOST_PARAMETERS = 100  # with more, the pulls cost as much as the gradient
_SITES = 64  # that stand for all in the sums
_SEARCH_STEPS = 25
_LARGEST_SHIFT = 3.0  # of an innovation's mode, for half an sd of the parameters
_LARGEST_LOG_RATE = 100.0  # a bounded coefficient's coordinate can be far from its value


def learn_frame(work: Workspace, positions: np.ndarray) -> Frame:
    """From (draws, parameters) positions, for the workspace's wide and narrow sites."""
    estimated = positions.shape[1]
    if not 0 < estimated <= _MOST_PARAMETERS:
        return PLAIN
    frame = _outline(work.problem.design)
    if frame.leaders.size > _MOST_LEADERS:
        return PLAIN
    log_rates = positions[:, frame.leaders] @ frame.columns
    if frame.is_plain or not frame.followers.size or abs(log_rates).max() > _LARGEST_LOG_RATE:
        return PLAIN
    followers, wide = frame.followers, work.sites.wide.sum()
    by_sums = np.zeros((frame.leaders.size, estimated + wide))
    by_sums[:, followers] = _slopes(frame.sums(positions), positions[:, followers])
    frame = frame._replace(by_sums=by_sums)

    # The innovations are too many to regress on a window's draws, so their mode stands in.
    probes = _probes(positions, np.concatenate([frame.leaders, followers]))
    middle = _likeliest(work, probes.mean(axis=0), np.zeros(wide))
    modes = np.array([_likeliest(work, probe, middle) for probe in probes])
    if not (abs(modes - middle) < _LARGEST_SHIFT).all():  # a search has run away
        modes[:] = middle
    causes = np.hstack([frame.sums(probes), frame.straightened(probes)[:, followers]])
    pulls = _slopes(causes, modes)
    by_followers = np.zeros((followers.size, estimated + wide))
    by_sums[:, estimated:], by_followers[:, estimated:] = np.split(pulls, [frame.leaders.size])
    return frame._replace(by_followers=by_followers)


def carried_over(metric: Metric, old: Frame, new: Frame, centre: np.ndarray) -> Metric:
    """The dense metric that makes the same small moves in the new frame as it did in the old."""
    if old.is_plain and new.is_plain:
        return metric
    near = centre + np.multiply.outer([1e-3, -1e-3], metric.factor.T)
    ahead, behind = new.straightened(near) - old.straightened(near)
    return metric._replace(factor=metric.factor + (ahead - behind).T / 2e-3)


def _outline(design: Design) -> Frame:
    """Who leads and who follows, with no pulls yet."""
    endemic = part_columns(design, ENDEMIC)
    leaders = np.flatnonzero(abs(endemic).sum(axis=0) * (design.priors["kind"] != EFFECT))
    passed_on = abs(part_columns(design, EPIDEMIC)) + abs(part_columns(design, SPREAD))
    followers = np.setdiff1d(np.flatnonzero(passed_on.sum(axis=0)), leaders)
    # Steps of the golden ratio fall evenly over every season and group.
    sites = (np.arange(_SITES) * (5**0.5 - 1) / 2 % 1 * design.offset.size).astype(int)
    columns = np.ascontiguousarray(endemic[sites][:, leaders].toarray().T)
    offsets = design.offset.ravel()[sites]
    return PLAIN._replace(leaders=leaders, followers=followers, columns=columns, offsets=offsets)


def _probes(positions: np.ndarray, moved: np.ndarray) -> np.ndarray:
    """Positions half a standard deviation to either side of the mean, along each principal axis."""
    centre = positions.mean(axis=0)
    _, widths, axes = np.linalg.svd((positions - centre)[:, moved], full_matrices=False)
    moves = np.zeros((len(axes), len(centre)))
    moves[:, moved] = 0.5 * widths[:, None] * axes / np.sqrt(len(positions))
    return centre + np.vstack([moves, -moves])


def _slopes(causes: np.ndarray, effects: np.ndarray) -> np.ndarray:
    """(causes, effects) by least squares."""
    causes = causes - causes.mean(axis=0)
    sds = causes.std(axis=0)
    sds[sds == 0] = np.inf
    return np.linalg.lstsq(causes / sds, effects, rcond=1e-6)[0] / sds[:, None]


def _likeliest(work: Workspace, position: np.ndarray, guess: np.ndarray) -> np.ndarray:
    """The innovations of highest density at a position."""
    gradient = np.zeros(len(position) + len(guess))

    def descent(innovations: np.ndarray) -> tuple[float, np.ndarray]:
        density = log_density(work, np.concatenate([position, innovations]), gradient)
        if not np.isfinite(density + gradient.sum()):
            return 1e30, np.zeros(len(guess))
        return -density, -gradient[len(position) :]

    if not guess.size:
        return guess
    options = {"maxiter": _SEARCH_STEPS, "gtol": 0.002, "ftol": 0.0}
    return optimize.minimize(descent, guess, jac=True, method="L-BFGS-B", options=options).x
