"""Three extensions of Numba. They use its internals, which is why its version is pinned.

- `by_reference` hands the workspace to kernels as one pointer.
- `KernelDispatcher` compiles a kernel once, whatever width of integer it is called with.
- `LinkOnlyCompiler` leaves optimisation and machine code to the entry points. By default Numba repeats both
  at every level of the call tree, which triples the first compile.
"""

from types import SimpleNamespace
from typing import Any, TypeVar

from numba.core import cgutils, codegen, compiler, types
from numba.core.datamodel import models
from numba.core.registry import CPUDispatcher
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, lower_builtin, lower_getattr_generic, register_model, type_callable

Value = TypeVar("Value")


def by_reference(value: Value) -> Value:
    """Stand for a named tuple by its address. Numba would copy hundreds of words at every call."""
    return value


class _Reference(types.Type):  # type: ignore[misc]
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Ref{target.instance_class.__name__}")

    @property
    def key(self) -> Any:
        return self.target

    def field_type(self, name: str) -> Any:
        field = self.target[self.target.fields.index(name)]
        return _Reference(field) if isinstance(field, types.BaseNamedTuple) else field


class _ReferenceModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: _Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


class _ReferenceFields(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return reference.field_type(name) if name in reference.target.fields else None


def _lower_reference(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return cgutils.alloca_once_value(builder, arguments[0])


def _lower_field(context: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    field = cgutils.gep_inbounds(builder, pointer, 0, reference.target.fields.index(name))
    return field if isinstance(reference.field_type(name), _Reference) else builder.load(field)


register_model(_Reference)(_ReferenceModel)
infer_getattr(_ReferenceFields)
type_callable(by_reference)(lambda context: lambda value: _Reference(value))
lower_builtin(by_reference, types.BaseNamedTuple)(_lower_reference)
lower_getattr_generic(_Reference)(_lower_field)


class KernelDispatcher(CPUDispatcher):  # type: ignore[misc]
    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        plain = [types.unliteral(argument) for argument in arguments]
        widened = [types.int64 if isinstance(kind, types.Integer) and kind.signed else kind for kind in plain]
        return super().get_call_template(tuple(widened), keywords)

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
