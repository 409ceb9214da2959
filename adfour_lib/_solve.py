"""`solve`: mark, solve and coarsen, with every choice made by cost."""

import math

import numpy as np

from . import _checks
from ._columns import MAX_ENTRIES, with_fresh_keys
from ._grid import MAX_POINTS, volume
from ._modes import TooLarge, extent
from ._problem import Problem
from ._solution import ConvergenceError, History, Iterate, Progress, Solution
from ._spaces import BoxSpace, Space, SparseSpace
from ._vectors import cutoff, energies

_MAX_MODES = 2_000_000
_MARGIN = 0.99  # of the tolerance, so that another way of summing the residual also finds it met


def solve(
    problem: Problem,
    rtol: float = 1e-10,
    *,
    max_iterations: int = 200,
    max_modes: int = _MAX_MODES,
    progress: Progress = False,
) -> Solution:
    """Solve to ‖f − Lu‖ ≤ `rtol`·‖f‖ in H⁻¹, with few modes and nothing to tune.

    The active set grows until the residual is small enough, with sparse products or with FFTs on a
    box, whichever is cheaper. The result is then coarsened. Real data give a real solution.

    Parameters
    ----------
    problem : Problem
    rtol : float
    max_iterations : int
        The most outer steps.
    max_modes : int
        The most modes in the result. It also limits memory: a run may use 20 million matrix
        entries or 16 million grid points, which is up to about 2 GB, and proportionally more if
        `max_modes` is raised above its default.
    progress : bool or callable
        Print the residual, modes and time as the run goes, or pass each `Iterate` to a function.

    Raises
    ------
    ConvergenceError
        If the run meets a limit, or `rtol` is below rounding level. It carries the last iterate.

    Examples
    --------
    >>> problem = Problem.manufactured(nu=lambda x: 2 + np.cos(x), sigma=1, u=np.sin)
    >>> solution = solve(problem)
    >>> len(solution.u), round(float(solution.u(np.pi / 2)), 8), solution.error_bound < 1e-9
    (2, 1.0, True)
    """
    _checks.instance("problem", problem, Problem)
    if _checks.number("rtol", rtol) <= 0:
        raise ValueError(f"rtol must be positive, not {rtol}")
    limits = _checks.integer("max_iterations", max_iterations, 0), _checks.integer("max_modes", max_modes, 0)
    return with_fresh_keys(lambda salt: _solve(problem, rtol, *limits, History(progress), salt))


def _solve(
    problem: Problem, rtol: float, max_iterations: int, max_modes: int, history: History, salt: int
) -> Solution:
    size, goal, room = problem.f.norm(-1), _MARGIN * rtol, max(1.0, max_modes / _MAX_MODES)
    history.add(Iterate(0, size, 0))
    if size == 0 or rtol >= 1:
        zero = 0 * problem.f._select(np.zeros(len(problem.f), bool))
        return Solution(
            zero, size, problem._error_bound(zero, size, problem._lower), True, tuple(history), "solve"
        )

    too_many = f"needs more than max_modes={max_modes:,} modes. Raise max_modes or rtol"
    noise = f"stalled at rounding level, which rtol={rtol:g} is below. Raise rtol above the relative residual"
    failure, space = None, _cheaper(None, problem, goal, salt, room)
    while (floor := space.rounding()) < space.residual > goal:
        if len(history) > max_iterations:
            failure = f"met max_iterations={max_iterations}. Raise max_iterations or rtol"
        elif len(history) > 8 and all(step.size == history[-1].size for step in history[-8:]):
            failure = noise
        elif (
            history[-1].size > max_modes and space.count(_coarsened(space, 2 * space.residual)[0]) > max_modes
        ):
            failure = too_many
        else:
            try:
                larger = _cheaper(space, problem, goal, salt, room) if len(history) > 1 else space
                larger.step(max(goal, floor))
            except TooLarge as error:
                failure = f"met its limit on memory: {error}. Raise rtol, or max_modes if you have the memory"
            else:
                space = larger
                history.add(Iterate(space.count(space.x), space.residual * size, len(history)))
        if failure:
            break
    if not failure and max(space.residual, floor) > goal:
        failure = noise

    x, residual = _coarsened(space, max(goal, space.residual))
    if space.count(x) > max_modes:
        x = np.where(energies(x) > np.sort(energies(x))[-1 - max_modes // (1 + space.paired)], x, 0)
        residual, failure = space.residual_of(x), too_many
    u = space.series(x)
    if len(history) > 1:
        last = history.pop()
        history.append(Iterate(len(u), residual * size, last.solves, inner_sizes=(last.size,)))
    bound = problem._error_bound(u, residual * size, problem._lower)
    solution = Solution(u, residual * size, bound, not failure, tuple(history), "solve")
    if failure:
        ending = f"The last iterate, with relative residual {residual:.1e}, is in .solution."
        raise ConvergenceError(f"solve {failure}. {ending}", solution)
    return solution


def _cheaper(space: Space | None, problem: Problem, goal: float, salt: int, room: float) -> Space:
    """The space for the next step: sparse, until that has cost as much as a grid is likely to."""
    if isinstance(space, BoxSpace):
        return space
    stencil, f = problem.operator._stencil, problem.f
    if problem.dim <= 12 and len(stencil.shifts) > 1:
        shifts = stencil.shifts[: stencil.needed(goal * problem._lower)]
        load = energies(f.normalized(-1) / f.norm(-1))
        loaded = f.modes[load >= cutoff(load, goal**2 / 4)[1]]
        widths = extent(loaded) + (extent(shifts) + 1) // 2
        work = 100.0 * len(shifts) * max(len(shifts), len(loaded)) + 300_000
        if isinstance(space, SparseSpace):
            widths, work = np.maximum(widths, space.extent()), work + space.work
        points = volume(np.maximum(widths + extent(shifts), extent(f.modes)))
        if points < room * MAX_POINTS / 4 and 100 * points * 2**problem.dim < work:
            least = round(128 ** (1 / problem.dim) / 2) * (extent(shifts) > 0)
            return BoxSpace(problem, goal, np.maximum(widths, least), int(room * MAX_POINTS))
    return space or SparseSpace(problem, salt, int(room * MAX_ENTRIES))


def _coarsened(space: Space, goal: float) -> tuple[np.ndarray, float]:
    """The iterate without as many of its smallest terms as the goal allows, and its residual."""
    best, sizes = (space.x, space.residual), energies(space.x)
    room = goal**2 - space.residual**2
    if room <= 0 or not len(sizes):
        return best
    budget = 0.7 * room / space.stencil.diagonal(space.squares.max()) ** 2
    for _ in range(5):
        x = np.where(sizes >= cutoff(sizes, budget)[1], space.x, 0)
        residual = space.residual_of(x)
        used = (residual**2 - space.residual**2) / room
        if used <= 1:
            best = x, residual
            if used > 0.25:
                break
        budget *= 0.6 / max(used, 0.01)
    return best
