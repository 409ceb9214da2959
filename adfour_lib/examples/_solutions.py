"""Solutions with a prescribed rearrangement, for the cardinality bounds of the paper's Sections 7 and 8."""

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._modes import ball
from .._series import Series
from ..sparsity import _vector


def lattice_function(values: ArrayLike, dim: int = 1, spacing: int = 1) -> Series:
    """Return the function whose normalised coefficients fill a lattice of modes, from the origin outwards.

    Its best N-term errors are those of ``values``, whatever the spacing. A spacing above one leaves gaps
    in the spectrum, which an adaptive method should not fill.

    Parameters
    ----------
    values : array_like
        The H¹-normalised coefficients. Modes of equal length are filled in lexicographic order.
    dim : int
        The dimension d.
    spacing : int
        Every component of every mode is a multiple of this.

    Examples
    --------
    >>> u = lattice_function([1, 0.5, 0.25], spacing=4)
    >>> u.modes[:, 0].tolist(), u.normalized(1).real.round(2).tolist()
    ([-4, 0, 4], [0.5, 1.0, 0.25])
    """
    entries = _vector("values", values)
    dim, spacing = _checks.integer("dim", dim, 1), _checks.integer("spacing", spacing, 1)
    radius = 1.0
    while len(points := ball(radius, dim)) < len(entries):
        radius *= 2 ** (1 / dim)
    order = np.lexsort([*points.T[::-1], (points**2).sum(axis=1)])
    return Series.from_normalized(spacing * points[order[: len(entries)]], entries, 1)
