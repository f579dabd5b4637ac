import numpy as np
import pytest

from undercount.compiler import jit


@jit.apart
def first_positive(values) -> float:
    for value in values:
        if value > 0:
            return value
    raise ValueError("none is positive")


@jit.apart
def broken(values) -> None:
    values.no_such_method()


def test_a_kernel_apart_is_compiled_when_a_call_reaches_it_and_its_errors_come_through():
    caller = jit.inlined(lambda values: 2 * first_positive(values) if values.size else 0.0)
    assert caller(np.zeros(0)) == 0
    assert not first_positive.overloads
    assert caller(np.array([-1.0, 3.0])) == 6
    assert len(first_positive.overloads) == 1
    with pytest.raises(ValueError, match="none is positive"):
        caller(np.zeros(2))


def test_a_failure_to_compile_it_reaches_python():
    with pytest.raises(jit.numba.TypingError, match="no_such_method"):
        jit.inlined(lambda values: broken(values))(np.zeros(1))
