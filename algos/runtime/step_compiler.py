"""Compiling the steps of a kernel only as parts of it.

Numba optimises every function and turns it into machine code on its own, and again inside each caller. A step is
never run on its own, so that work is skipped, which more than halves the time to compile. This leans on Numba's
internals; where they differ, its own compiler is used.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_SKIPPED = ("_optimize_final_module", "_finalize_final_module")


class _Unbuilt(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _StepCompiler(Compiler):
    def compile_extra(self, func: Any) -> Any:
        state: Any = self.state
        state.library = _Unbuilt(state.targetctx.codegen(), func.__qualname__)
        state.flags.no_compile = True
        compiled: Any = super().compile_extra(func)
        # Numba looks a function up by its entry point, which must be a built-in of its own. It is never called.
        entry_point = object().__sizeof__
        compiled.target_context.insert_user_function(entry_point, compiled.fndesc, [compiled.library])
        return compiled._replace(entry_point=entry_point)


STEP_COMPILER = _StepCompiler if all(hasattr(JITCodeLibrary, name) for name in _SKIPPED) else Compiler
