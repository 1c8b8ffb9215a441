"""Kernels that are compiled without the test for negative indexes."""

import numpy as np
import pytest

numba = pytest.importorskip("numba")
forward_indexes = pytest.importorskip("lsrp_planner.compiled.forward_indexes")
pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")


def copy_cell(table, row, column):
    table[row][column] = table[column, row] + table[row][-1]


def compiled():
    return numba.njit(boundscheck=True, pipeline_class=forward_indexes.ForwardIndexes)(copy_cell)


def test_variable_indexes_and_negative_constants_keep_their_meaning():
    table = np.arange(9).reshape(3, 3)
    compiled()(table, np.int32(0), 1)
    assert table.tolist() == [[0, 5, 2], [3, 4, 5], [6, 7, 8]]


@pytest.mark.parametrize("place", [(-1, 0), (0, -1)])
def test_a_check_of_bounds_refuses_a_negative_variable(place):
    with pytest.raises(IndexError):
        compiled()(np.zeros((3, 3)), *place)
