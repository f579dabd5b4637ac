"""Give each kernel private copies of the kernels that it calls, so that a seed fixes its result.

numba optimises a callee again inside each caller, and the copies round differently because
arithmetic may be reordered. Left alone they share one symbol, and whichever loads first serves all
callers. The run that compiles would then give other draws than a run from the cache.
"""

import warnings
from typing import Any

import numba
from llvmlite.binding import Linkage
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from undercount.compiler.callees import CalleeLibrary

_COMPILED_PYTHON = ("_ZN10undercount", "_ZN5numba")  # the mangled names' beginnings
_ENTRY = "_ZN7cpython"


class _Library(JITCodeLibrary):
    is_self_contained = False

    def add_ir_module(self, module: Any) -> None:
        """The entry from Python only unpacks arrays, which is not worth the optimiser's time."""
        for function in module.functions:
            if function.name.startswith(_ENTRY):
                function.attributes.add("noinline")
                function.attributes.add("optnone")
        super().add_ir_module(module)

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            is_callee = function.linkage == Linkage.linkonce_odr
            if is_callee and function.name.startswith(_COMPILED_PYTHON):
                # Not internal: the loader would still hand such a copy, with its arguments
                # optimised away, to other code that asks for its name.
                function.linkage = Linkage.private
        super()._optimize_final_module()
        self.is_self_contained = True


class SelfContained(Compiler):
    def compile_extra(self, func: Any) -> Any:
        is_callee = self.state.flags.no_cpython_wrapper
        library = CalleeLibrary if is_callee else _Library
        self.state.library = library(self.state.targetctx.codegen(), func.__qualname__)
        self.state.library.enable_object_caching()
        compiled = super().compile_extra(func)
        if func.__module__.startswith("undercount.") and not (is_callee or _took_effect(compiled)):
            warnings.warn(
                f"numba {numba.__version__} links code in a way that undercount does not know. "
                "Results are right, but a seed may not repeat its draws. Upgrade undercount, or "
                "install an earlier numba.",
                RuntimeWarning,
                stacklevel=1,
            )
        return compiled


def _took_effect(compiled: Any) -> bool:
    """All this rests on a private method of numba's, and on how it names functions."""
    is_named = compiled.fndesc.mangled_name.startswith(_COMPILED_PYTHON)
    return is_named and getattr(compiled.library, "is_self_contained", False)
