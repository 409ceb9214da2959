"""The paper's example problems, vectors and operators."""

from ._vectors import coarsening_vectors, extremal_vector, gapped_function, interlaced_vectors

__all__ = [
    "coarsening_vectors",
    "extremal_vector",
    "gapped_function",
    "interlaced_vectors",
]
