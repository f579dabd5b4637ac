"""The project's compile settings."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.core.untyped_passes import LiteralUnroll
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

from undercount.compiler.caching import KernelCache
from undercount.compiler.callees import with_callee
from undercount.compiler.calling import by_address
from undercount.compiler.indexing import UnsignedIndices
from undercount.compiler.linking import SelfContained


class _Compiler(SelfContained):
    def define_pipelines(self) -> list[Any]:
        (pipeline,) = super().define_pipelines()
        pipeline.add_pass_after(UnsignedIndices, LiteralUnroll)
        pipeline.finalize()
        return [pipeline]


# Never "nnan" or "ninf": rejections depend on NaN and infinity.
_FAST_MATH = {"arcp", "contract", "nsz", "reassoc"}
_OPTIONS = {
    "error_model": "numpy",
    "fastmath": _FAST_MATH,
    "no_cfunc_wrapper": True,
    "pipeline_class": _Compiler,
}


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that makes no arrays, and so pays for no reference counting."""
    return _cached(function, _nrt=False)


def apart(function: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel that is not compiled into its callers, but once, and only if a call reaches it."""
    dispatcher: Any = kernel(function)
    dispatcher.callee = by_address(dispatcher)
    return dispatcher


def allocating(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that makes arrays."""
    return _cached(function, _nrt=True)


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a small helper into its callers, so that their loops can vectorise."""
    return with_callee(function, forceinline=True, _nrt=False, **_OPTIONS)


def spliced(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a step of one kernel as part of it. Every level of calls repeats the optimiser."""
    return numba.njit(function, inline="always", _nrt=False, **_OPTIONS)


@intrinsic
def flat(typing_context: Any, array: Any = None) -> Any:
    """A one-dimensional view of a C-contiguous array. `ravel` needs reference counting."""
    if array.layout != "C":
        return None
    line = array.copy(ndim=1)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        whole = context.make_array(array)(context, builder, arguments[0])
        view = context.make_array(line)(context, builder)
        populate_array(view, whole.data, [whole.nitems], [whole.itemsize], whole.itemsize, None)
        return view._getvalue()

    return line(array), generate


@inlined
def fill(array: np.ndarray, value: float) -> None:
    """`array[:] = value`, which compiles to far more code."""
    line = flat(array)
    for k in range(line.size):
        line[k] = value


@inlined
def copy(source: np.ndarray, target: np.ndarray) -> None:
    """Fill the target from the start of the source."""
    given, line = flat(source), flat(target)
    for k in range(line.size):
        line[k] = given[k]


def over_arrays(loop: Callable[..., Any], *arrays: Any, results: int = 1) -> np.ndarray:
    """Broadcast the arrays, and call a kernel that fills (results, entries) from their rows."""
    shape = np.broadcast_shapes(*map(np.shape, arrays))
    given, found = np.empty((len(arrays), *shape)), np.empty((results, *shape))
    for row, array in enumerate(arrays):
        given[row] = array
    loop(given.reshape(len(arrays), -1), found.reshape(results, -1))
    return found


def _cached(function: Callable[..., Any], **options: Any) -> Callable[..., Any]:
    # Left out, `forceinline` would be that of whichever caller came first.
    dispatcher = with_callee(function, nogil=True, forceinline=False, **options, **_OPTIONS)
    dispatcher._cache = KernelCache(function)
    return dispatcher
