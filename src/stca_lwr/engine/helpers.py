"""Compiling the functions that only kernels call, in less time than numba takes.

numba optimises each such function and turns it into machine code, and then does both again within every caller. Here a
helper stays as LLVM's intermediate code, and only the kernel that it ends up in is optimised.
"""

from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _Unfinished(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class _HelperCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Unfinished(self.state.targetctx.codegen(), function.__qualname__)
        self.state.flags.no_compile = True
        result = super().compile_extra(function)
        key = object().__sizeof__  # numba finds a function by its entry point, which must be a built-in of its own
        result.target_context.insert_user_function(key, result.fndesc, [result.library])
        return result._replace(entry_point=key)


def helper(function: Any, **options: Any) -> Any:
    """Return a function that compiled code can call, and Python cannot.

    It takes all signed whole numbers as 64 bits, as numba would compile it anew for each width and for each constant.
    """
    if numba.config.DISABLE_JIT:
        return function
    dispatcher = numba.njit(function, no_cpython_wrapper=True, pipeline_class=_HelperCompiler, **options)
    resolve = dispatcher.get_call_template

    def widened(given: Any) -> Any:
        return numba.int64 if isinstance(given, numba.types.Integer) and given.signed else given

    dispatcher.get_call_template = lambda arguments, keywords: resolve(tuple(map(widened, arguments)), keywords)
    return dispatcher
