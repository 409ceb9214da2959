"""The operator L = −∇·(ν∇) + σ and its stiffness matrix A."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
import scipy.linalg
from numpy.typing import ArrayLike

from . import _bounds, _checks
from ._columns import Columns, with_fresh_keys
from ._grid import MAX_POINTS, box, product_on_grid, volume
from ._modes import TooLarge, as_modes, extent, locate, sums, union
from ._series import Series
from ._stencil import Stencil
from ._vectors import Linear, to_series

_MAX_DENSE = 6000  # rows of a dense square matrix
_DIRECT = 2**17  # a product with fewer terms than this is always summed directly


class Operator:
    """L = −∇·(ν∇) + σ, for real series ν and σ on one box.

    Its matrix A is the paper's: a_{ℓk} = (ℓ·k ν_{ℓ−k} + σ_{ℓ−k}) / (c_ℓ c_k) with c_k = √(1+|k|²).
    It maps ``v.normalized(1)`` to ``L(v).normalized(-1)``. The coefficients need not be positive,
    so that truncations are operators too.

    Examples
    --------
    >>> L = Operator(nu=Series([0], [2.0]), sigma=Series([0], [1.0]))
    >>> L(Series([3], [1.0])).coefficients.real.round(12).tolist()
    [19.0]
    >>> L.section([0, 1]).real.round(12).tolist()
    [[1.0, 0.0], [0.0, 1.5]]
    """

    def __init__(self, nu: Series, sigma: Series) -> None:
        _checks.instance("nu", nu, Series)
        nu._check_box("sigma", sigma)
        for name, coefficient in (("nu", nu), ("sigma", sigma)):
            if not coefficient.is_real and coefficient._imaginary_part() > 1e-12:
                raise ValueError(
                    f"{name} must be real, but it is complex. Pass its real part; "
                    "in a Series, modes k and -k need conjugate coefficients."
                )
        self._nu, self._sigma = nu._real_part(), sigma._real_part()
        self._stencil = Stencil.of(self._nu, self._sigma)

    @property
    def nu(self) -> Series:
        """The diffusion coefficient ν."""
        return self._nu

    @property
    def sigma(self) -> Series:
        """The reaction coefficient σ."""
        return self._sigma

    @cached_property
    def alpha(self) -> tuple[float, float]:
        """(α_*, α^*): true bounds on ν and σ together, and so on the spectrum of A.

        They are within 1% of the extrema where a grid can tell. If σ = 0, α_* is the bound that
        Poincaré's inequality gives for functions of zero mean.
        """
        lows = [_bounds.minimum(g, 0.005, positive=False).bound - g._error for g in (self.nu, self.sigma)]
        highs = [g._error - _bounds.minimum(-g, 0.005, positive=False).bound for g in (self.nu, self.sigma)]
        return self._coercivity(*lows), max(highs)

    def __call__(self, v: Series) -> Series:
        """Lv, with nothing truncated.

        The terms are summed directly, which keeps tiny coefficients accurate, unless there are
        over 131,072 of them and an FFT is cheaper.
        """
        self.nu._check_box("v", v)
        stencil, x = self._stencil, v.normalized(1)
        widths = extent(v.modes) + extent(stencil.shifts)
        if self._prefers_grid(len(v), widths):
            modes = box(widths, paired=False)
            product = product_on_grid(stencil, modes, v.modes, 2 * widths + 1)
            y, squares = product(x), product.rows.squares
        else:
            columns = self._columns(v.modes)
            y = columns.product(x)
            reached = np.flatnonzero(y)
            modes, y, squares = columns.modes(reached), y[reached], columns.squares[reached]
        image = to_series(modes, y, squares, -1, stencil.period, paired=False)
        return image._real_part() if v.is_real else Series(image.modes, image.coefficients, period=v.period)

    def energy_norm(self, v: Series) -> float:
        """The energy norm √a(v, v)."""
        image = self(v).at(v.modes)
        return math.sqrt(max(0.0, np.vdot(v.coefficients, image).real))

    def entries(self, rows: ArrayLike, columns: ArrayLike) -> np.ndarray:
        """The dense block of A with these rows ℓ and columns k."""
        stencil, dim = self._stencil, self.nu.dim
        ell, k = as_modes(rows, dim, "rows"), as_modes(columns, dim, "columns")
        if len(ell) * len(k) > 2 * _MAX_DENSE**2:
            raise TooLarge(f"a dense block of {len(ell):,} rows and {len(k):,} columns is too large")
        block = np.zeros((len(ell), len(k)), complex)
        right = k * stencil.unit
        step = max(1, 2**20 // max(1, k.size))
        for start in range(0, len(ell), step):
            some = ell[start : start + step]
            shift = locate((some[:, None] - k).reshape(-1, dim), stencil.shifts).reshape(len(some), len(k))
            left = some * stencil.unit
            values = (left @ right.T) * stencil.nu[shift] + stencil.sigma[shift]
            weights = np.sqrt(np.outer(1 + (left**2).sum(axis=1), 1 + (right**2).sum(axis=1)))
            block[start : start + step] = np.where(shift >= 0, values / weights, 0)
        return block

    def section(self, modes: ArrayLike) -> np.ndarray:
        """A_Λ: the dense square block of A at these modes, in their order."""
        modes = as_modes(modes, self.nu.dim)
        return self.entries(modes, modes)

    def truncated(self, radius: float) -> Operator:
        """The operator of A_J, which keeps the entries with |ℓ − k| ≤ J = `radius`."""
        return Operator(self.nu.truncate(radius), self.sigma.truncate(radius))

    def inverse_section(self, modes: ArrayLike) -> np.ndarray:
        """The block of A⁻¹ at these modes, which is not the inverse of A_Λ.

        The set is padded until the block is right to about 1e-14 of ‖A⁻¹‖. If that takes over 6,000
        modes, `ValueError` is raised. If σ = 0, the inverse is that on functions of zero mean.
        """
        modes, stencil = as_modes(modes, self.nu.dim), self._stencil
        shifts = stencil.shifts[: stencil.needed(1e-9 * self._upper)]
        strong = shifts[stencil.sizes[: len(shifts)] >= stencil.sizes[1:].max(initial=0) / 10]
        padded = union(modes)
        while len(padded) <= _MAX_DENSE:
            own = locate(modes, padded)
            solved = self._solve_dense(padded, np.equal.outer(np.arange(len(padded)), own) * 1.0)
            outside = sums(padded, shifts)
            outside = outside[locate(outside, padded) < 0]
            # The error of the block is quadratic in the residual that leaks out of the padded set.
            leaks = np.linalg.norm(self.entries(outside, padded) @ solved, axis=1)
            if np.linalg.norm(leaks) <= 1e-7:
                return solved[own]
            front, before = outside[leaks > 1e-7 / math.sqrt(len(leaks))], len(padded)
            for _ in range(3 if self.nu.dim > 1 else 16):
                padded, front = union(padded, front), sums(front, strong)
                if len(padded) > 2 * before + 32:
                    break
        raise TooLarge(f"the inverse at these modes needs a section of over {_MAX_DENSE:,} modes")

    def __repr__(self) -> str:
        return f"Operator(nu={self.nu}, sigma={self.sigma})"

    @cached_property
    def _singular(self) -> bool:
        """Whether σ = 0, so that L annihilates the constants."""
        return not self._stencil.sigma.any()

    @cached_property
    def _upper(self) -> float:
        """A quick bound on ‖A‖."""
        return float(max(np.abs(self._stencil.nu).sum(), np.abs(self._stencil.sigma).sum()))

    def _coercivity(self, nu: float, sigma: float) -> float:
        """The constant α_* that follows from lower bounds on ν and σ."""
        if not self._singular:
            return min(nu, sigma)
        lowest = float(self._stencil.unit.min()) ** 2
        return nu * lowest / (1 + lowest)

    def _solve_dense(self, modes: np.ndarray, rhs: np.ndarray) -> np.ndarray:
        """A_Λ⁻¹ rhs by Cholesky's method. If σ = 0 the mean is held at zero."""
        matrix = self.section(modes)
        if self._singular:
            zero = ~modes.any(axis=1)
            matrix[zero, zero], rhs = 1, (rhs.T * ~zero).T
        try:
            factor = scipy.linalg.cho_factor(matrix if matrix.imag.any() else matrix.real, check_finite=False)
        except np.linalg.LinAlgError:
            raise ValueError("the matrix is not positive definite; nu and sigma must be positive") from None
        return scipy.linalg.cho_solve(factor, rhs, check_finite=False).astype(complex)

    def _section_product(self, modes: np.ndarray) -> Linear:
        """The product with A_Λ, sparse or by FFT, whichever is cheaper."""
        widths, shifts = extent(modes), extent(self._stencil.shifts)
        if self._prefers_grid(len(modes), widths + shifts // 2):
            return product_on_grid(self._stencil, modes, modes, 2 * widths + shifts + 1)
        return self._columns(modes).section()

    def _prefers_grid(self, count: int, widths: np.ndarray) -> bool:
        terms = count * len(self._stencil.shifts)
        return terms > _DIRECT and volume(widths) < min(MAX_POINTS, terms / 4)

    def _columns(self, modes: np.ndarray) -> Columns:
        """The whole columns of A at distinct modes."""

        def build(salt: int) -> Columns:
            columns = Columns(self._stencil, modes, paired=False, salt=salt)
            columns.activate(columns.seed_rows)
            columns.assemble(len(self._stencil.shifts))
            return columns

        return with_fresh_keys(build)
