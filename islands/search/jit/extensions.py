"""Handing the workspace to kernels as one pointer, and calling entries by number.

Numba passes a tuple by value, and would copy the workspace's hundreds of words at every call. So `Pinned` lays the
tuple out in memory once, and kernels get a `Reference` to it, whose fields they read like those of the dataclass.

All this uses Numba's interface for extensions. An *intrinsic* is a function that is called with the types of its
arguments. It returns a signature, and a function `lower` that writes the LLVM instructions for a call.
"""

import inspect
from collections.abc import Mapping
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.datamodel import models
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    intrinsic,
    lower_cast,
    lower_getattr_generic,
    register_model,
    unbox,
)

_PINNED_BYTES = 16_384  # room for the tuple, which holds the addresses and shapes of arrays, but not their data


class Pinned:
    """A dataclass of arrays, numbers and named tuples, laid out once in the form that compiled code reads."""

    def __init__(self, record: Any, pin: Any) -> None:
        """Copy the fields of `record`, and lay them out with `pin`, a compiled function that calls `store_tuple`."""
        self.__dict__.update(vars(record))
        values = tuple(getattr(record, name) for name in _field_names(type(record)))
        self._memory = np.zeros(_PINNED_BYTES // 8, np.int64)
        pin(values, self._memory)
        # Working out the type takes 10 ms, and every problem has the same.
        fields = pin.signatures[0][0] if len(pin.signatures) == 1 else numba.typeof(values)
        self._numba_type_ = Reference(fields, type(record))  # where Numba looks for an argument's type
        self.address = self._memory.ctypes.data


def _field_names(kind: Any) -> tuple[str, ...]:
    """Return the names of the fields of a named tuple's class or of a dataclass, in their order."""
    return tuple(getattr(kind, "_fields", None) or kind.__dataclass_fields__)


@intrinsic  # type: ignore[untyped-decorator]
def sibling(typing: Any, reference: Any, number: Any) -> Any:
    """Return the pinned record whose address is `reference.siblings[number]`."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        addresses = _lower_field(context, builder, reference, arguments[0], "siblings")
        data = context.make_array(reference.field_type("siblings"))(context, builder, addresses).data
        return builder.inttoptr(_load_invariant(builder, builder.gep(data, [arguments[1]])), arguments[0].type)

    return reference(reference, types.int64), lower


@intrinsic  # type: ignore[untyped-decorator]
def store_tuple(typing: Any, fields: Any, memory: Any) -> Any:
    """Write the tuple `fields` to the start of the array `memory`, as compiled code holds it."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        assert context.get_abi_sizeof(arguments[0].type) <= _PINNED_BYTES
        data = context.make_array(memory)(context, builder, arguments[1]).data
        builder.store(arguments[0], builder.bitcast(data, arguments[0].type.as_pointer()))

    return types.void(fields, memory), lower


class Reference(types.Type):  # type: ignore[misc]
    """Numba's type for a pointer to a tuple of the type `target`, which shows the fields that the class `view` names.

    A dataclass's fields start with those of its base class, so one tuple can be viewed as any of its bases.
    """

    def __init__(self, target: Any, view: type) -> None:
        self.target = target
        self.view = view
        self.names = _field_names(view)
        super().__init__(f"Ref{view.__name__}")

    @property
    def key(self) -> Any:
        """Return what Numba compares to tell two types apart."""
        return self.target, self.view

    def field_type(self, name: str) -> Any:
        """Return the type of a field. A named tuple within is a Reference again, so that it is not copied either."""
        field = self.target[self.names.index(name)]
        return Reference(field, field.instance_class) if isinstance(field, types.BaseNamedTuple) else field


class _ReferenceModel(models.PrimitiveModel):  # type: ignore[misc]
    """Tells Numba that a Reference is held as a plain pointer."""

    def __init__(self, manager: Any, reference: Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


class _ReferenceFields(AttributeTemplate):  # type: ignore[misc]
    """Tells Numba which attributes a Reference has."""

    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        """Return the type of that attribute, or None if the view has none of that name."""
        return reference.field_type(name) if name in reference.names else None


def _unbox_reference(reference: Reference, pinned: Any, c: Any) -> NativeValue:
    """Return the pointer that compiled code gets when Python passes it a Pinned object."""
    address = c.pyapi.object_getattr_string(pinned, "address")
    pointer = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return NativeValue(c.builder.bitcast(pointer, c.context.get_value_type(reference)))


def _load_invariant(builder: Any, address: Any) -> Any:
    """Return the value at an address in the tuple, loaded word by word, with each word marked as constant.

    The tuple never changes, so LLVM need not read an array's address again after every write to an array.
    """
    kind = address.type.pointee
    if not isinstance(kind, ir.Aggregate):
        value = builder.load(address)
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value
    value = ir.Constant(kind, ir.Undefined)
    for position in range(len(kind.elements)):
        element = _load_invariant(builder, cgutils.gep_inbounds(builder, address, 0, position))
        value = builder.insert_value(value, element, position)
    return value


def _lower_field(context: Any, builder: Any, reference: Reference, pointer: Any, name: str) -> Any:
    """Return the value of a Reference's field, or a pointer to it if it is a named tuple."""
    field = cgutils.gep_inbounds(builder, pointer, 0, reference.names.index(name))
    return field if isinstance(reference.field_type(name), Reference) else _load_invariant(builder, field)


register_model(Reference)(_ReferenceModel)
infer_getattr(_ReferenceFields)
unbox(Reference)(_unbox_reference)
lower_getattr_generic(Reference)(_lower_field)
lower_cast(Reference, Reference)(lambda context, builder, source, target, pointer: pointer)  # only the view changes


def _typed_call(typing: Any, dispatcher: Any, work: Any) -> tuple[Any, Any]:
    """Compile an entry for that type of workspace, and return it with its signature.

    A parameter after the workspace is an integer if it is annotated as `int`, and otherwise a float.
    """
    _, *parameters = inspect.signature(dispatcher.py_func).parameters.values()
    kinds = [types.int64 if parameter.annotation is int else types.float64 for parameter in parameters]
    signature = types.Dispatcher(dispatcher).get_call_type(typing, (work, *kinds), {})
    return dispatcher.overloads[signature.args], signature


def _lower_call(context: Any, builder: Any, compiled: Any, signature: Any, work: Any, values: Any) -> Any:
    """Call a compiled entry with the workspace and as many of the floats `values` as it takes. Return its result."""
    given = zip(cgutils.unpack_tuple(builder, values), signature.args[1:], strict=False)
    converted = [context.cast(builder, value, types.float64, kind) for value, kind in given]
    context.add_linking_libs([compiled.library])
    return context.call_internal(builder, compiled.fndesc, signature, [work, *converted])


def switchboard(entries: Mapping[int, Any]) -> Any:
    """Return an intrinsic that takes a workspace, a number and a tuple of floats, and calls the entry of that number.

    Its result is the entry's if that is a float, and otherwise 0. `entries` is read only when a caller is compiled.
    """

    def call_entry(typing: Any, work: Any, number: Any, values: Any) -> Any:
        calls = {key: _typed_call(typing, entries[key], work) for key in sorted(entries)}

        def lower(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
            pointer, wanted, floats = arguments
            result = cgutils.alloca_once_value(builder, ir.DoubleType()(0))
            for key, (compiled, signature) in calls.items():
                with builder.if_then(builder.icmp_signed("==", wanted, wanted.type(key))):
                    value = _lower_call(context, builder, compiled, signature, pointer, floats)
                    if signature.return_type == types.float64:
                        builder.store(value, result)
            return builder.load(result)

        return types.float64(work, number, values), lower

    return intrinsic(call_entry)
