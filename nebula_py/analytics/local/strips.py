"""Products of a sparse matrix and a vector on all cores. One waits for memory, and SciPy lets go of the GIL."""

from concurrent.futures import ThreadPoolExecutor
from functools import reduce
from itertools import pairwise
from operator import iadd, matmul
from typing import Any, Final

import numpy as np
from scipy.sparse import csc_array, csr_array

from nebula_py.runtime.threads import core_count

_LEAST_CELLS: Final = 1 << 19  # For a strip to be worth its thread.


class Strips:
    """A square matrix as runs of rows, with about as many cells in each."""

    def __init__(self, matrix: csr_array) -> None:
        size = matrix.shape[0]
        # In a transposed product each strip fills a whole vector, which must be the lesser part of its work.
        count = max(1, min(core_count(), matrix.nnz // max(_LEAST_CELLS, size)))
        self._cuts = np.searchsorted(matrix.indptr, np.arange(1, count) * matrix.nnz // count)
        runs = list(pairwise([0, *self._cuts, size]))
        self._strips = [_sharing(csr_array((stop - start, size)), matrix, start, stop) for start, stop in runs]
        self._transposed = [_sharing(csc_array((size, stop - start)), matrix, start, stop) for start, stop in runs]

    def times(self, vector: np.ndarray) -> np.ndarray:
        return np.concatenate(_products(self._strips, [vector] * len(self._strips)))

    def transposed_times(self, vector: np.ndarray) -> np.ndarray:
        return reduce(iadd, _products(self._transposed, np.split(vector, self._cuts)))


def _sharing(empty: Any, matrix: csr_array, start: int, stop: int) -> Any:
    """SciPy's slices and constructors would copy the cells."""
    cells = slice(matrix.indptr[start], matrix.indptr[stop])
    empty.data, empty.indices = matrix.data[cells], matrix.indices[cells]
    empty.indptr = matrix.indptr[start : stop + 1] - cells.start
    return empty


def _products(strips: list[Any], vectors: list[np.ndarray]) -> list[np.ndarray]:
    with ThreadPoolExecutor(len(strips)) as threads:
        others = threads.map(matmul, strips[1:], vectors[1:])
        return [strips[0] @ vectors[0], *others]
