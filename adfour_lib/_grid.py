"""FFT products: A between two sets of modes that a grid can hold."""

import math
from collections.abc import Sequence

import numpy as np
import scipy.fft

from ._fourier import flat_index, on_grid, workers
from ._stencil import Stencil
from ._vectors import pairing

MAX_POINTS = 2**24
Field = np.ndarray | float


def grid_shape(least: np.ndarray) -> tuple[int, ...]:
    """A shape that transforms quickly, with at least these sizes."""
    return tuple(scipy.fft.next_fast_len(int(n), real=True) for n in least)


def volume(half_widths: np.ndarray) -> float:
    """The number of modes in a box, or a huge number if that would overflow."""
    return math.exp(min(700, np.log(2.0 * half_widths + 1).sum()))


def box(half_widths: np.ndarray, paired: bool) -> np.ndarray:
    """The modes with |k_j| ≤ half_widths[j]; if `paired`, their upper half."""
    axes = [np.arange(-n, n + 1) for n in half_widths]
    axes[-1] = axes[-1][half_widths[-1] if paired else 0 :]
    modes = np.empty((len(axes), *(len(a) for a in axes[::-1])), np.int64)  # the last axis varies slowest
    for j, axis in enumerate(axes):
        modes[j] = axis.reshape(-1, *[1] * j)
    return modes.reshape(len(axes), -1)[:, modes[0, 0].size // 2 if paired else 0 :].T


def fields(stencil: Stencil, shape: Sequence[int]) -> tuple[Field, Field]:
    """The values of ν and σ on a grid; a constant stays a number."""
    nu, sigma = (
        on_grid(stencil.shifts, c, shape, real=True) if c[1:].any() else float(c[0].real)
        for c in (stencil.nu, stencil.sigma)
    )
    return nu, sigma


class Layout:
    """Where a set of modes sits on a grid, and the isometry v ↦ (∇v, v) from its normalised vectors."""

    def __init__(self, modes: np.ndarray, unit: np.ndarray, shape: tuple[int, ...], paired: bool) -> None:
        self.shape, self.paired = shape, paired
        self.stored = (*shape[:-1], shape[-1] // 2 + 1) if paired else shape
        self.index = flat_index(modes, self.stored)
        # A real FFT leaves out the modes with a negative last entry, but not those where it is zero.
        self.plane = np.flatnonzero(modes[:, -1] == 0) if paired else self.index[:0]
        self.mirror = flat_index(-modes[self.plane], self.stored)
        waves = modes.T * unit[:, None]
        self.squares = np.einsum("jn,jn->n", waves, waves)
        self.factors = np.concatenate([waves, np.ones((1, len(modes)))]) / np.sqrt(1 + self.squares)
        self.scale = pairing(self.squares, paired)


class Grid:
    """The product with A, from the modes of one layout to those of another on the same grid.

    It is exact if along each axis the grid is longer than the extents of rows, columns and shifts together.
    """

    def __init__(self, nu: Field, sigma: Field, rows: Layout, columns: Layout) -> None:
        self._rows, self._columns = rows, columns
        dim, points = len(rows.shape), math.prod(rows.shape)
        self._options = {"axes": range(1, dim + 1), "norm": "forward", "workers": workers(points)}
        # Each pass carries some components of (∇v, v) to the grid, times their field, and back.
        passes = [(slice(j, j + 1), nu) for j in range(dim)] if points > 2**16 else [(slice(dim), nu)]
        passes.append((slice(dim, None), sigma))
        phases = np.array([1j] * dim + [1])[:, None]
        self._passes = [
            (phases[part], columns.factors[part] / columns.scale, field, rows.factors[part] * rows.scale)
            for part, field in passes
        ]

    def __call__(self, x: np.ndarray) -> np.ndarray:
        rows, columns = self._rows, self._columns
        y = np.zeros(len(rows.index), complex)
        for phase, inward, field, outward in self._passes:
            spectrum = np.zeros((len(inward), math.prod(columns.stored)), complex)
            terms = inward * (phase[0] * x)
            for flat, part in zip(spectrum, terms, strict=True):
                flat[columns.mirror] = part.take(columns.plane).conj()
                flat[columns.index] = part
            spectrum = self._times(field, spectrum) if isinstance(field, np.ndarray) else field * spectrum
            y += phase[0].conj() * (outward * spectrum.take(rows.index, axis=1)).sum(axis=0)
        return y

    def _times(self, field: np.ndarray, spectrum: np.ndarray) -> np.ndarray:
        layout = self._columns
        inverse, forward = (
            (scipy.fft.irfftn, scipy.fft.rfftn) if layout.paired else (scipy.fft.ifftn, scipy.fft.fftn)
        )
        values = inverse(
            spectrum.reshape(-1, *layout.stored), layout.shape, overwrite_x=True, **self._options
        )
        values *= field
        return forward(values, overwrite_x=True, **self._options).reshape(len(spectrum), -1)


def product_on_grid(
    stencil: Stencil, rows: np.ndarray, columns: np.ndarray, least: np.ndarray, paired: bool = False
) -> tuple[Grid, Layout]:
    """The product from `columns` to `rows` on a grid of at least the given sizes, and the rows' layout."""
    shape = grid_shape(least)
    target = Layout(rows, stencil.unit, shape, paired)
    source = target if columns is rows else Layout(columns, stencil.unit, shape, paired)
    return Grid(*fields(stencil, shape), target, source), target
