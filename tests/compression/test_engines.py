"""Every method of the scorer, in NumPy and in C."""

import pytest

from cam.export import Pruning
from cam.export.parity import decode_both
from tests.compression.examples import CASES
from tests.reference.examples import blob_of
from tests.runtime.test_parity import clips


@pytest.mark.parametrize("case", CASES)
def test_numpy_and_c_agree(case):
    make, quantize = CASES[case]
    paths = decode_both(blob_of(make(), quantize=quantize, pruning=Pruning(cap=4)), clips())
    assert any(path.words for path, _ in paths)
