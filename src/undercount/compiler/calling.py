"""Calling a kernel through its address, which is looked up when the call is first reached."""

from functools import partial
from importlib import import_module
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


def by_address(kernel: Any) -> Any:
    """What compiled code calls in the kernel's place. The kernel returns a float or None."""
    function = kernel.py_func
    result = {float: types.float64, None: types.none}[function.__annotations__["return"]]

    def call(typing_context: Any, *arguments: Any) -> Any:
        kinds = tuple(map(types.unliteral, arguments))
        look_up = partial(_address_of, function.__module__, function.__name__, kinds)

        def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
            convention, values = context.call_conv, cgutils.unpack_tuple(builder, given[0])
            pointer = convention.get_function_type(result, kinds).as_pointer()
            target = builder.inttoptr(_remembered(context, builder, look_up), pointer)
            status, value = convention.call_function(builder, target, result, kinds, values)
            with cgutils.if_unlikely(builder, status.is_error):
                convention.return_status_propagate(builder, status)
            return value

        return result(types.StarArgTuple.from_types(kinds)), generate

    return intrinsic(call)


def _address_of(module: str, name: str, kinds: tuple[Any, ...]) -> int:
    kernel = getattr(import_module(module), name)
    kernel.compile(kinds)
    compiled = kernel.overloads[kinds]
    return compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)


def _remembered(context: Any, builder: Any, look_up: Any) -> Any:
    """Code for the number that Python's `look_up` returns. It asks once in each process."""
    cell = cgutils.add_global_variable(builder.module, ir.IntType(64), "address")
    cell.linkage, cell.initializer = "internal", ir.IntType(64)(0)
    with cgutils.if_unlikely(builder, cgutils.is_null(builder, builder.load(cell))):
        python = context.get_python_api(builder)
        lock = python.gil_ensure()
        asking = python.unserialize(python.serialize_object(look_up))
        answer = python.call_function_objargs(asking, [])
        python.decref(asking)
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, answer)):
            python.gil_release(lock)
            context.call_conv.return_exc(builder)
        builder.store(python.long_as_longlong(answer), cell)
        python.decref(answer)
        python.gil_release(lock)
    return builder.load(cell)
