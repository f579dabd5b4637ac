"""Compile a kernel that other kernels call only as far as they need it.

numba gives every function an entry from Python, optimises it with all that it calls, and turns
that into machine code: again at each level of calls. Here a callee is only simplified on its own.
The rest is done once, in the kernel that Python calls. Should numba stop calling the methods
below, it compiles as it otherwise would.
"""

from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import CPUDispatcher

_ENVIRONMENT = "_ZN08NumbaEnv"  # the mangled names' beginning


class CalleeLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        """Keep the code for callers. Load only the variables that numba writes into."""
        self._finalized = True
        variables = self._get_module_for_linking().global_variables
        kept = [str(each) for each in variables if each.name.startswith(_ENVIRONMENT)]
        self._final_module = llvm.parse_assembly("\n".join(kept))
        super()._finalize_final_module()


class _WithCallee(CPUDispatcher):
    callee: Any

    @property
    def _numba_type_(self) -> Any:
        """What compiled code takes this function for."""
        self.typingctx.refresh()
        return self.typingctx.resolve_value_type(self.callee)


def with_callee(function: Callable[..., Any], **options: Any) -> Any:
    """`numba.njit`, but compiled code that names the function gets a twin without an entry."""
    entry = numba.njit(function, **options)
    if isinstance(entry, CPUDispatcher):  # NUMBA_DISABLE_JIT leaves plain functions.
        entry.__class__ = _WithCallee
        entry.callee = numba.njit(function, no_cpython_wrapper=True, **options)
    return entry
