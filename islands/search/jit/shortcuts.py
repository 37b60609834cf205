"""Two uses of Numba's internals that shorten the compile. Without them it gives the same results.

Importing this raises ImportError or AttributeError where one of those internals is missing.

- `KernelDispatcher` compiles a kernel once, whatever width of integer it is called with, and shows it only the
  fields of the class that it asks for.
- `LinkOnlyCompiler` leaves optimisation and machine code to the entry points. By default Numba repeats both
  at every level of the call tree, which triples the first compile. It also drops the handling
  of negative indices, which kernels never use.
"""

import inspect
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from numba.core import codegen, compiler, types
from numba.core.registry import CPUDispatcher
from numba.cpython import slicing

from islands.patching import replaced
from islands.search.jit.extensions import Reference

_OVERRIDDEN = (
    CPUDispatcher.get_call_template,
    codegen.JITCodeLibrary._optimize_final_module,
    codegen.JITCodeLibrary._finalize_final_module,
    codegen.JITCodeLibrary._ensure_finalized,
    compiler.Compiler.compile_extra,
    slicing.fix_index,
)


def link_only(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    return KernelDispatcher(function, targetoptions={"nopython": True, **options}, pipeline_class=LinkOnlyCompiler)


class KernelDispatcher(CPUDispatcher):  # type: ignore[misc]
    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        wanted = [parameter.annotation for parameter in inspect.signature(self.py_func).parameters.values()]
        return super().get_call_template(tuple(map(self._as_wanted, arguments, wanted)), keywords)

    def _as_wanted(self, argument: Any, annotation: Any) -> Any:
        kind = types.unliteral(argument)
        if isinstance(kind, Reference):
            if not issubclass(kind.view, annotation):
                raise TypeError(f"{self.__name__} needs a {annotation.__name__}, and its caller may not touch that")
            return Reference(kind.target, annotation)
        return types.int64 if isinstance(kind, types.Integer) and kind.signed else kind

    def __call__(self, *arguments: Any) -> None:
        raise TypeError(f"{self.__name__} has no machine code of its own; call it from an entry point")


class _LinkOnlyLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        # Only code that handles Python objects needs an environment, and kernels handle none.
        return SimpleNamespace(set_env=lambda name, env: None) if self._finalized else self._codegen


class LinkOnlyCompiler(compiler.Compiler):  # type: ignore[misc]
    def __init__(self, typing: Any, target: Any, library: Any, *arguments: Any) -> None:
        super().__init__(typing, target, _LinkOnlyLibrary(target.codegen(), "kernel"), *arguments)

    def compile_extra(self, function: Any) -> Any:
        with replaced(slicing, "fix_index", lambda builder, index, size: index):
            return super().compile_extra(function)
