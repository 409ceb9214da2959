"""The example vectors of the paper's Sections 1, 4, 5 and 6, cut to a finite length."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks
from .._series import Series
from ..sparsity import AlgebraicClass, ExponentialClass, _check_positive, _vector


def extremal_vector(
    sparsity_class: AlgebraicClass | ExponentialClass, terms: int, plateau: int = 1
) -> NDArray[np.float64]:
    """Return the slowest-decaying vector of sequence norm one in a class, with or without a plateau.

    These are the genuinely decaying vectors and the plateaux of Sections 1 and 5.

    Parameters
    ----------
    sparsity_class : AlgebraicClass or ExponentialClass
        The class whose envelope the entries follow.
    terms : int
        The length of the vector.
    plateau : int
        K: the first K entries all equal the K-th.

    Examples
    --------
    >>> extremal_vector(AlgebraicClass(s=0.5), 5, plateau=2).round(2).tolist()
    [0.5, 0.5, 0.33, 0.25, 0.2]
    """
    if not isinstance(sparsity_class, AlgebraicClass | ExponentialClass):
        raise TypeError("sparsity_class must be an AlgebraicClass or an ExponentialClass")
    terms = _checks.integer("terms", terms, 1)
    plateau = _checks.integer("plateau", plateau, 1)
    if plateau > terms:
        raise ValueError(f"plateau must be at most terms = {terms}, got {plateau}")
    return sparsity_class.envelope(np.maximum(np.arange(1, terms + 1), plateau))


def gapped_function(values: ArrayLike, spacing: int, start: int = 0) -> Series:
    """Return the function of one variable with the given normalised coefficients at evenly spaced modes.

    Section 1 has ``spacing = 2p`` and ``start = 0``. The examples of Section 5.2 have ``start = spacing``,
    which is 2(p + 1) for the banded matrix and λ(M) for the dense one.

    Parameters
    ----------
    values : array_like
        The H¹-normalised coefficients at k = start, start + spacing, ...
    spacing : int
        The distance between two modes.
    start : int
        The first mode.

    Examples
    --------
    >>> v = gapped_function([1, 0.5, 0.25], spacing=4)
    >>> v.modes[:, 0].tolist(), v.normalized(1).real.round(2).tolist()
    ([0, 4, 8], [1.0, 0.5, 0.25])
    """
    spacing = _checks.integer("spacing", spacing, 1)
    if not isinstance(start, int | np.integer):
        raise TypeError(f"start must be an integer, got {start!r}")
    entries = _vector("values", values)
    return Series.from_normalized(start + spacing * np.arange(len(entries)), entries, 1)


def interlaced_vectors(values: ArrayLike) -> tuple[NDArray[np.inexact], NDArray[np.inexact]]:
    """Return two copies of a vector, one on the even and one on the odd places.

    Their sum shows in Section 4.3 that an exponential class is not a vector space.

    Parameters
    ----------
    values : array_like
        The entries of each copy.

    Examples
    --------
    >>> u, v = interlaced_vectors([4, 2])
    >>> u.tolist(), v.tolist()
    ([4.0, 0.0, 2.0, 0.0], [0.0, 4.0, 0.0, 2.0])
    """
    entries = _vector("values", values)
    return np.kron(entries, [1.0, 0.0]), np.kron(entries, [0.0, 1.0])


def coarsening_vectors(eta: float, p: int, blocks: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the sparse vector v and the perturbation z of Section 6.1.

    Block j of v is exp(-η j) (1, 0, ..., 0) and block j of z is exp(-η j) (1/p, ..., 1/p). The paper counts
    the blocks now from zero, now from one; here j = 1, ..., ``blocks``.

    Parameters
    ----------
    eta : float
        The rate η, positive.
    p : int
        The length of a block.
    blocks : int
        The number of blocks.

    Examples
    --------
    >>> v, z = coarsening_vectors(np.log(2), p=2, blocks=2)
    >>> v.round(3).tolist(), z.round(3).tolist()
    ([0.5, 0.0, 0.25, 0.0], [0.25, 0.25, 0.125, 0.125])
    """
    _check_positive("eta", eta)
    p = _checks.integer("p", p, 1)
    blocks = _checks.integer("blocks", blocks, 1)
    heights = np.exp(-eta * np.arange(1.0, blocks + 1))
    return np.outer(heights, np.arange(p) == 0).ravel(), np.repeat(heights / p, p)
