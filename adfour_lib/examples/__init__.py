"""The paper's example problems, vectors and operators."""

from ._operators import decaying_matrix, decaying_operator
from ._problems import paper_problem, random_problem
from ._solutions import lattice_function
from ._vectors import coarsening_vectors, extremal_vector, gapped_function, interlaced_vectors

__all__ = [
    "coarsening_vectors",
    "decaying_matrix",
    "decaying_operator",
    "extremal_vector",
    "gapped_function",
    "interlaced_vectors",
    "lattice_function",
    "paper_problem",
    "random_problem",
]
