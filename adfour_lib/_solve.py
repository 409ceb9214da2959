"""`solve`: mark, solve and coarsen, with every choice made by cost."""

import math

import numpy as np

from . import _checks
from ._box_space import BoxSpace
from ._columns import MAX_ENTRIES, with_fresh_keys
from ._grid import MAX_POINTS, volume
from ._modes import TooLarge, extent
from ._problem import Problem
from ._solution import ConvergenceError, History, Iterate, Progress, Solution
from ._space import Space
from ._sparse_space import SparseSpace
from ._vectors import cutoff, energies

_MAX_MODES = 2_000_000
_MARGIN = 0.99  # of the tolerance, so that another way of summing the residual also finds it met

_INDEFINITE = (
    "stalled far above rounding level. Check that nu and sigma are positive, and any bounds you stated"
)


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
    max_modes : int, default 2,000,000
        The most modes in the result. Memory is limited too: a run may use 20 million matrix
        entries or 16 million grid points, which takes up to about 3 GB, and proportionally more if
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
    max_iterations = _checks.integer("max_iterations", max_iterations, 0)
    max_modes = _checks.integer("max_modes", max_modes, 0)
    return with_fresh_keys(
        lambda salt: _Solver(problem, rtol, max_iterations, max_modes, progress, salt).run()
    )


class _Solver:
    """One run of `solve`."""

    def __init__(
        self,
        problem: Problem,
        rtol: float,
        max_iterations: int,
        max_modes: int,
        progress: Progress,
        salt: int,
    ) -> None:
        self._problem, self._size = problem, problem.f.norm(-1)
        self._max_iterations, self._max_modes = max_iterations, max_modes
        self._goal = _MARGIN * rtol if self._size and rtol < 1 else 1.0
        self._too_many = f"needs more than max_modes={max_modes:,} modes. Raise max_modes or rtol"
        self._noise = f"stalled at rounding level, which rtol={rtol:g} is below. Raise rtol"
        self._choice = _Choice(problem, self._goal, salt, max(1.0, max_modes / _MAX_MODES))
        self._space, self._history = self._choice.first(), History(progress)
        self._history.add(Iterate(0, self._size, 0))

    def run(self) -> Solution:
        failure = self._refine(self._goal)
        x, residual = self._space.coarsened(self._goal)
        solution = self._solution(x, residual, failure)
        # At high contrast, modes that hardly show in the residual can dominate the error. Find them too.
        for _ in range(3 if self._problem.operator._upper > 8 * self._problem._lower else 0):
            if self._space.excess(x) <= 1.2 or self._refine(self._space.residual / 8):
                break
            x, residual = self._space.coarsened(self._goal)
            if self._space.count(x) > self._max_modes:
                break
            solution = self._solution(x, residual, None)
        return solution

    def _refine(self, goal: float) -> str | None:
        """Enlarge and solve until the goal is met; or say why it cannot be."""
        space, history = self._space, self._history
        while max(space.residual, floor := space.rounding()) > goal:
            if space.residual <= floor:
                return self._noise
            if len(history) > 8 and len({step.size for step in history[-8:]}) == 1:
                return self._noise if space.residual < 1e3 * floor else _INDEFINITE
            if len(history) > self._max_iterations:
                return f"met max_iterations={self._max_iterations}. Raise max_iterations or rtol"
            crowded = history[-1].size > self._max_modes
            if crowded and space.count(space.coarsened(2 * space.residual)[0]) > self._max_modes:
                return self._too_many
            try:
                space = self._choice.after(space) if len(history) > 1 else space
                space.step(max(goal, floor))
            except TooLarge as error:
                return f"met its limit on memory: {error}. Raise rtol, or max_modes if you can"
            self._space = space
            history.add(Iterate(space.count(space.x), space.residual * self._size, len(history)))
        return None

    def _solution(self, x: np.ndarray, residual: float, failure: str | None) -> Solution:
        """The result with the coarsened iterate `x`, which is raised if the run failed."""
        space, history, problem = self._space, list(self._history), self._problem
        if space.count(x) > self._max_modes:
            x = x * (energies(x) > np.sort(energies(x))[-1 - self._max_modes // (1 + space.paired)])
            residual, failure = space.residual_of(x), self._too_many
        u, absolute = space.series(x), residual * self._size
        if len(history) > 1:
            history[-1] = Iterate(len(u), absolute, history[-1].solves, inner_sizes=(history[-1].size,))
        bound = problem._error_bound(u, absolute, problem._lower)
        solution = Solution(u, absolute, bound, not failure, tuple(history), "solve")
        if failure:
            ending = f"The last iterate, with relative residual {residual:.1e}, is in .solution."
            raise ConvergenceError(f"solve {failure}. {ending}", solution)
        return solution


class _Choice:
    """Sparse products or FFTs? The constants are empirical, and affect only the time taken.

    A run stays sparse until it has spent what a box is likely to cost. It leaves a box whose
    modes turn out to be mostly idle.
    """

    def __init__(self, problem: Problem, goal: float, salt: int, room: float) -> None:
        self._problem, self._goal, self._salt = problem, goal, salt
        self._max_entries, self._max_points = int(room * MAX_ENTRIES), int(room * MAX_POINTS)
        stencil, f = problem.operator._stencil, problem.f
        self._shifts = stencil.needed(goal * problem._lower)
        self._fits = problem.dim <= 12 and self._shifts > 1 and f.coefficients.any()
        if self._fits:
            load = energies(f.normalized(-1) / f.norm(-1))
            loaded = f.modes[load >= cutoff(load, goal**2 / 4)[1]]
            self._reach, self._f_extent = extent(stencil.shifts[: self._shifts]), extent(f.modes)
            self._widths = extent(loaded) + (self._reach + 1) // 2
            self._expected_work = 100.0 * self._shifts * max(self._shifts, len(loaded)) + 300_000

    def first(self) -> Space:
        if self._fits and self._box_pays(self._widths, self._expected_work, math.inf):
            least = round(128 ** (1 / self._problem.dim) / 2) * (self._reach > 0)  # a small box costs no less
            return BoxSpace(
                self._problem, None, self._goal, np.maximum(self._widths, least), self._max_points
            )
        return SparseSpace(self._problem, None, self._salt, self._max_entries)

    def after(self, space: Space) -> Space:
        if isinstance(space, SparseSpace) and self._fits:
            widths, entries = np.maximum(self._widths, space.extent()), len(space.x) * self._shifts
            if self._box_pays(widths, self._expected_work + space.work, entries):
                return BoxSpace(self._problem, space.series(space.x), self._goal, widths, self._max_points)
        elif isinstance(space, BoxSpace) and len(space.x) > 2000:
            sizes = energies(space.x)
            count, least = cutoff(sizes, (space.residual / self._problem.operator._upper) ** 2)
            if 4 * count * self._shifts < len(space.x):
                start = space.series(np.where(sizes >= least, space.x, 0))
                return SparseSpace(self._problem, start, self._salt, self._max_entries)
        return space

    def _box_pays(self, widths: np.ndarray, work: float, entries: float) -> bool:
        points = volume(np.maximum(widths + self._reach, self._f_extent))
        return points < min(self._max_points / 4, 4 * entries) and 100 * points * 2**self._problem.dim < work
