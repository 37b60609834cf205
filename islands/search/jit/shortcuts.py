"""Two uses of Numba's internals that shorten the compile. Without them it gives the same results.

Importing this raises ImportError or AttributeError where one of those internals is missing.

- `KernelDispatcher` compiles a kernel once, whatever width of integer it is called with, and shows it only the
  fields of the class that it asks for.
- `LinkOnlyCompiler` leaves optimisation and machine code to the function that Python calls. By default Numba repeats
  both at every level of the call tree, which triples the first compile. It also drops the handling of negative
  indices, which kernels never use.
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

# Naming the internals makes the import fail if Numba has renamed one. Overriding it would silently do nothing.
_OVERRIDDEN = (
    CPUDispatcher.get_call_template,
    codegen.JITCodeLibrary._optimize_final_module,
    codegen.JITCodeLibrary._finalize_final_module,
    codegen.JITCodeLibrary._ensure_finalized,
    compiler.Compiler.compile_extra,
    slicing.fix_index,
)


def link_only(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """Return the function as a kernel that takes both shortcuts. `options` are those of `numba.njit`."""
    return KernelDispatcher(function, targetoptions={"nopython": True, **options}, pipeline_class=LinkOnlyCompiler)


class KernelDispatcher(CPUDispatcher):  # type: ignore[misc]
    """Numba's handle on one kernel, which compiles it for the types that its annotations ask for."""

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        """Return what Numba needs to type a call with these types of argument, after `_as_wanted` has changed them."""
        wanted = [parameter.annotation for parameter in inspect.signature(self.py_func).parameters.values()]
        return super().get_call_template(tuple(map(self._as_wanted, arguments, wanted, strict=False)), keywords)

    def _as_wanted(self, argument: Any, annotation: Any) -> Any:
        """Return the type for which to compile a parameter, given that of the argument.

        A constant counts as a variable, and any signed integer as one of 64 bits. A workspace is narrowed to the
        annotated class. Raise TypeError if the caller sees less of it than that.
        """
        kind = types.unliteral(argument)
        if isinstance(kind, Reference):
            if not issubclass(kind.view, annotation):
                raise TypeError(f"{self.__name__} needs a {annotation.__name__}, and its caller may not touch that")
            return Reference(kind.target, annotation)
        return types.int64 if isinstance(kind, types.Integer) and kind.signed else kind

    def __call__(self, *arguments: Any) -> None:
        """Refuse a call from Python."""
        raise TypeError(f"{self.__name__} has no machine code of its own; call it from an entry point")


class _LinkOnlyLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    """The LLVM code of one kernel, which is kept as it is until it is linked into a caller."""

    def _optimize_final_module(self) -> None:
        """Skip the optimisation."""

    def _finalize_final_module(self) -> None:
        """Count as finished, without making machine code."""
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        """Return a null pointer, since there is no machine code."""
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        """Return the code generator, or once the library is finished, a dummy that ignores the function's environment.

        Only code that handles Python objects needs an environment, and kernels handle none.
        """
        return SimpleNamespace(set_env=lambda name, env: None) if self._finalized else self._codegen


class LinkOnlyCompiler(compiler.Compiler):  # type: ignore[misc]
    """Numba's usual compiler, but writing into a `_LinkOnlyLibrary`."""

    def __init__(self, typing: Any, target: Any, library: Any, *arguments: Any) -> None:
        super().__init__(typing, target, _LinkOnlyLibrary(target.codegen(), "kernel"), *arguments)

    def compile_extra(self, function: Any) -> Any:
        """Compile the function without the code that counts a negative index from the end, and return the result."""
        with replaced(slicing, "fix_index", lambda builder, index, size: index):
            return super().compile_extra(function)
