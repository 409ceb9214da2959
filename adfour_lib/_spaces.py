"""The two ways in which `solve` holds its iterate: on a sparse set of modes, or on a box of them.

Both work on normalised vectors, scaled so that ‖f‖ = 1, and on half the spectrum if f is real.
"""

import math
from abc import ABC, abstractmethod

import numpy as np

from ._checks import EPS
from ._columns import Columns
from ._grid import Field, Grid, Layout, box, fields, grid_shape, product_on_grid, volume
from ._modes import MAX_COORDINATES, TooLarge, extent
from ._problem import Problem
from ._series import Series, length
from ._vectors import conjugate_gradients, cutoff, energies, to_series, to_vector

# Shares of the tolerance, found by experiment.
_UNMARKED = 0.5  # left outside the active set
_UNSOLVED = 0.15  # left inside it by conjugate gradients
_SKIPPED = 0.1  # lost with products too small to form


class Space(ABC):
    """An iterate `x` on modes with the given `squares` |k|², and a bound `residual` on its residual."""

    x: np.ndarray
    squares: np.ndarray
    residual: float

    def __init__(self, problem: Problem) -> None:
        self.stencil, self.paired, self.scale = (
            problem.operator._stencil,
            problem.f.is_real,
            problem.f.norm(-1),
        )
        self._f_modes, load = to_vector(problem.f, -1, self.paired)
        self._load = load / self.scale

    @abstractmethod
    def step(self, goal: float) -> None:
        """Add modes, and solve on them."""

    @abstractmethod
    def residual_of(self, x: np.ndarray) -> float:
        """A bound on the residual of another vector on the same modes."""

    @abstractmethod
    def _modes(self, kept: np.ndarray) -> np.ndarray:
        """The modes at these positions."""

    def count(self, x: np.ndarray) -> int:
        """The number of modes of the series of `x`."""
        return int(np.count_nonzero(x) + self.paired * np.count_nonzero(x[self.squares > 0]))

    def series(self, x: np.ndarray) -> Series:
        kept = np.flatnonzero(x)
        values = x[kept] * self.scale
        return to_series(self._modes(kept), values, self.squares[kept], 1, self.stencil.period, self.paired)

    def rounding(self) -> float:
        """The size of the rounding errors in the residual."""
        mean_free = energies(self.x) / (1 + self.squares)
        nu, sigma = np.abs(self.stencil.nu).sum(), np.abs(self.stencil.sigma).sum()
        return float(
            EPS * (1 + nu * math.sqrt((mean_free * self.squares).sum()) + sigma * math.sqrt(mean_free.sum()))
        )


class SparseSpace(Space):
    """Active modes chosen one by one, with sparse products."""

    def __init__(self, problem: Problem, salt: int, max_entries: int) -> None:
        super().__init__(problem)
        self._columns = columns = Columns(self.stencil, self._f_modes, self.paired, salt, max_entries)
        self._r = np.zeros(len(columns.squares), complex)
        self._r[columns.seed_rows] = self._load
        self._rhs = self._r.copy()
        self.x, self.squares, self.residual = self._r[:0], np.zeros(0), 1.0
        self.work = 0.0  # entries multiplied so far, with assembly and overheads counted in kind
        # No column is cut so short that A_Λ could lose its definiteness.
        self._least_reach = self.stencil.needed(problem._lower / 20)
        self._negligible = math.inf  # products below this size are not formed

    def step(self, goal: float) -> None:
        columns = self._columns
        self._grow(goal)
        size = length(self._r)
        tolerance = max(_UNSOLVED * goal, 1e-3 * size)
        scaling = self._inverse_diagonal(self.squares)
        correction, steps = conjugate_gradients(
            columns.section(), scaling.__mul__, self._r[columns.active], tolerance
        )
        self.x = self.x + correction
        columns.assemble(self._reach(goal))
        self._r = self._residual(self.x)
        self.residual = length(self._r) + columns.skipped(self.x, columns.reach)
        self.work += (steps + 20) * (columns.reach.sum() + 5000)

    def residual_of(self, x: np.ndarray) -> float:
        return length(self._residual(x)) + self._columns.skipped(x, self._columns.reach)

    def extent(self) -> np.ndarray:
        return extent(self._modes(np.arange(len(self.x))))

    def _grow(self, goal: float) -> None:
        """Mark, guess the new coefficients from the diagonal, and mark again, without solving in between.

        The marking is DÖRFLER's with θ so close to 1 that what it leaves out is within the goal.
        """
        columns, most = self._columns, 3 * len(self.x) + 500
        for layer in range(50):
            outside = energies(self._r)
            outside[columns.active] = 0
            if len(self.x) > most or (layer and outside.sum() <= (1.2 * _UNMARKED * goal) ** 2):
                return
            marked = np.flatnonzero(outside >= cutoff(outside[outside > 0], (_UNMARKED * goal) ** 2)[1])
            if 2 * (len(self.x) + len(marked)) * self._f_modes.shape[1] > MAX_COORDINATES:
                raise TooLarge(f"the modes would have over {MAX_COORDINATES:,} coordinates")
            columns.activate(marked)
            guess = self._r[marked] * self._inverse_diagonal(columns.squares[marked])
            self.x, self.squares = np.concatenate([self.x, guess]), columns.squares[columns.active]
            change = columns.product(self.x, columns.assemble(self._reach(goal)))
            change[: len(self._r)] -= self._r
            self._r = np.negative(change, out=change)
            self.work += 50_000

    def _reach(self, goal: float) -> np.ndarray | int:
        """How many shifts each column needs, so that the products skipped stay within their share."""
        if self._least_reach == len(self.stencil.shifts):
            return self._least_reach
        self._negligible, sizes = min(self._negligible, _SKIPPED * goal), np.abs(self.x)
        least = np.maximum(self._columns.reach, self._least_reach)
        while True:
            wanted = np.searchsorted(1 / self.stencil.sizes, sizes / self._negligible, side="right")
            reach = np.maximum(wanted, least)
            if self._columns.skipped(self.x, reach) <= _SKIPPED * goal:
                return reach
            self._negligible /= 3

    def _residual(self, x: np.ndarray) -> np.ndarray:
        r = -self._columns.product(x)
        r[: len(self._rhs)] += self._rhs
        return r

    def _inverse_diagonal(self, squares: np.ndarray) -> np.ndarray:
        diagonal = self.stencil.diagonal(squares)
        return np.divide(1, diagonal, out=np.zeros(len(squares)), where=diagonal > 0)

    def _modes(self, kept: np.ndarray) -> np.ndarray:
        return self._columns.modes(self._columns.active[kept])


class BoxSpace(Space):
    """Every mode of a box that grows along each axis as the residual asks, with FFT products."""

    def __init__(self, problem: Problem, goal: float, widths: np.ndarray, max_points: int) -> None:
        super().__init__(problem)
        needed = self.stencil.needed(_SKIPPED * goal * problem._lower / 2)
        self._dropped, self.stencil = float(self.stencil.sizes[needed:].sum()), self.stencil.head(needed)
        self._shifts, self._f_extent = extent(self.stencil.shifts), extent(self._f_modes)
        self._max_points, self._next, self._expected = max_points, widths, 1e-5
        self._active, self._widths = self._f_modes[:0], 0 * widths
        self.x, self.squares, self.residual = self._load[:0], np.zeros(0), 1.0

    def step(self, goal: float) -> None:
        if not len(self.x) or (self._next != self._widths).any():
            self._resize(self._next)
        tolerance = _UNSOLVED * goal if len(self.x) < 500 else max(_UNSOLVED * goal, self._expected / 10)
        rhs = (self._rhs - self._product(self.x) if self.x.any() else self._rhs)[self._own_rows]
        self.x = self.x + conjugate_gradients(self._section, self._precondition, rhs, tolerance)[0]
        r = self._rhs - self._product(self.x)
        self.residual = length(r) + self._dropped * length(self.x)
        if self.residual > goal:
            self._plan(energies(r), goal)

    def residual_of(self, x: np.ndarray) -> float:
        return length(self._rhs - self._product(x)) + self._dropped * length(x)

    def _plan(self, residual: np.ndarray, goal: float) -> None:
        """Widen each axis beyond which too much residual lies, supposing that its decay goes on."""
        outside = np.array(
            [residual[np.abs(k) > n].sum() for k, n in zip(self._rows.T, self._widths, strict=True)]
        )
        allowed = _UNMARKED * goal / math.sqrt(len(outside))
        decay = np.log(np.sqrt(outside).clip(allowed, max(0.5, allowed)))
        growth = np.where(outside > allowed**2, (1.05 * math.log(allowed) / decay).clip(1.15, 2.5), 1)
        self._next = np.ceil(self._widths * growth).astype(int)
        self._expected = float(np.exp(decay * growth).max())

    def _resize(self, widths: np.ndarray) -> None:
        reached = np.maximum(widths + self._shifts, self._f_extent)
        if volume(reached) > self._max_points:
            raise TooLarge(f"the grid would have over {self._max_points:,} points")
        stencil, active, rows = self.stencil, box(widths, self.paired), box(reached, self.paired)
        self._product, _ = product_on_grid(stencil, rows, active, 2 * reached + 1, self.paired)
        self._section, layout = product_on_grid(
            stencil, active, active, 2 * widths + self._shifts + 1, self.paired
        )
        x = self._placed(self.x, self._active, widths, len(active))
        self._rhs = self._placed(self._load, self._f_modes, reached, len(rows))
        self._own_rows = self._places(active, reached)
        self.x, self.squares, self._active, self._rows, self._widths = x, layout.squares, active, rows, widths

        # The same operator with the reciprocal coefficients, between two diagonal scalings, is close to
        # the inverse where the coefficients are smooth, and never conditioned worse than the operator.
        shape = grid_shape(2 * widths + 1)
        (nu, nu_typical), (sigma, sigma_typical) = (_reciprocal(field) for field in fields(stencil, shape))
        coarse = Layout(active, stencil.unit, shape, self.paired)
        self._reciprocal = Grid(nu, sigma, coarse, coarse)
        typical = (nu_typical * self.squares + sigma_typical) / (1 + self.squares)
        self._scaling = np.divide(1, typical, out=np.zeros(len(typical)), where=typical > 0)

    def _precondition(self, r: np.ndarray) -> np.ndarray:
        return self._scaling * self._reciprocal(self._scaling * r)

    def _places(self, modes: np.ndarray, widths: np.ndarray) -> np.ndarray:
        """The positions of modes in `box(widths)`."""
        strides = np.cumprod([1, *(2 * widths + 1)])
        return np.asarray(modes @ strides[:-1] + (0 if self.paired else strides[-1] // 2))

    def _placed(self, values: np.ndarray, modes: np.ndarray, widths: np.ndarray, size: int) -> np.ndarray:
        vector = np.zeros(size, complex)
        vector[self._places(modes, widths)] = values
        return vector

    def _modes(self, kept: np.ndarray) -> np.ndarray:
        return self._active[kept]


def _reciprocal(field: Field) -> tuple[Field, float]:
    """g²/field and g, where g is the geometric mean of the field."""
    if not isinstance(field, np.ndarray):
        return field, field
    field = np.maximum(field, EPS * field.max())
    typical = float(np.exp(np.log(field).mean()))
    return typical**2 / field, typical
