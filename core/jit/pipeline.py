"""How numba compiles a jitable function, which only ever runs as a part of some kernel.

Left to itself, numba optimises each function with all that it calls and turns the lot into machine code, at every level
of the call tree. That doubles the time of the first compile. The hooks here are private to numba, so `core.jit` tries
them on a sample first. If they fail, it uses the stock pipeline, and compiling is merely slower.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _LinkOnlyLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """Do nothing, since the kernel that calls this function optimises it."""

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # numba keeps this copy for the callers.
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"  # LLVM makes no machine code for these.
        super()._finalize_final_module()


class JitableCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)
