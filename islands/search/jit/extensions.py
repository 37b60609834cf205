"""What kernels need from Numba's interface for extensions.

`Pinned` hands the workspace to kernels as one pointer. Numba would copy hundreds of words at every call.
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

_PINNED_BYTES = 16_384


class Pinned:
    """A dataclass of arrays, numbers and named tuples, laid out once in the form that compiled code reads."""

    def __init__(self, record: Any, pin: Any) -> None:
        """`pin` is a compiled function that calls `store_tuple`."""
        self.__dict__.update(vars(record))
        values = tuple(getattr(record, name) for name in _field_names(type(record)))
        self._memory = np.zeros(_PINNED_BYTES // 8, np.int64)
        pin(values, self._memory)
        # Working out the type takes 10 ms, and every problem has the same.
        fields = pin.signatures[0][0] if len(pin.signatures) == 1 else numba.typeof(values)
        self._numba_type_, self._address = Reference(fields, type(record)), self._memory.ctypes.data


def _field_names(kind: Any) -> tuple[str, ...]:
    return tuple(getattr(kind, "_fields", None) or kind.__dataclass_fields__)


@intrinsic  # type: ignore[untyped-decorator]
def sibling(typing: Any, reference: Any, number: Any) -> Any:
    """The pinned record whose address is `reference.siblings[number]`."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        addresses = _lower_field(context, builder, reference, arguments[0], "siblings")
        data = context.make_array(reference.field_type("siblings"))(context, builder, addresses).data
        return builder.inttoptr(_load_invariant(builder, builder.gep(data, [arguments[1]])), arguments[0].type)

    return reference(reference, types.int64), lower


@intrinsic  # type: ignore[untyped-decorator]
def store_tuple(typing: Any, fields: Any, memory: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        assert context.get_abi_sizeof(arguments[0].type) <= _PINNED_BYTES
        data = context.make_array(memory)(context, builder, arguments[1]).data
        builder.store(arguments[0], builder.bitcast(data, arguments[0].type.as_pointer()))

    return types.void(fields, memory), lower


class Reference(types.Type):  # type: ignore[misc]
    """Points to a tuple, and shows as many of its fields as the class `view` names."""

    def __init__(self, target: Any, view: type) -> None:
        self.target, self.view, self.names = target, view, _field_names(view)
        super().__init__(f"Ref{view.__name__}")

    @property
    def key(self) -> Any:
        return self.target, self.view

    def field_type(self, name: str) -> Any:
        field = self.target[self.names.index(name)]
        return Reference(field, field.instance_class) if isinstance(field, types.BaseNamedTuple) else field


class _ReferenceModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


class _ReferenceFields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        return reference.field_type(name) if name in reference.names else None


def _unbox_reference(reference: Reference, pinned: Any, c: Any) -> NativeValue:
    address = c.pyapi.object_getattr_string(pinned, "_address")
    pointer = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return NativeValue(c.builder.bitcast(pointer, c.context.get_value_type(reference)))


def _load_invariant(builder: Any, address: Any) -> Any:
    """The tuple never changes, so LLVM need not read an array's address again after every write to an array."""
    kind = address.type.pointee
    if not isinstance(kind, ir.Aggregate):
        value = builder.load(address)
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value
    value = ir.Constant(kind, ir.Undefined)
    for k in range(len(kind.elements)):
        value = builder.insert_value(value, _load_invariant(builder, cgutils.gep_inbounds(builder, address, 0, k)), k)
    return value


def _lower_field(context: Any, builder: Any, reference: Reference, pointer: Any, name: str) -> Any:
    field = cgutils.gep_inbounds(builder, pointer, 0, reference.names.index(name))
    return field if isinstance(reference.field_type(name), Reference) else _load_invariant(builder, field)


register_model(Reference)(_ReferenceModel)
infer_getattr(_ReferenceFields)
unbox(Reference)(_unbox_reference)
lower_getattr_generic(Reference)(_lower_field)
lower_cast(Reference, Reference)(lambda context, builder, source, target, pointer: pointer)


def switchboard(entries: Mapping[int, Any]) -> Any:
    """A compiled function that calls the entry of a given number, with as many of the given arguments as that takes."""

    def call_entry(typing: Any, work: Any, number: Any, values: Any) -> Any:
        calls = []
        for key, dispatcher in sorted(entries.items()):
            wanted = list(inspect.signature(dispatcher.py_func).parameters.values())[1:]
            kinds = [types.int64 if parameter.annotation is int else types.float64 for parameter in wanted]
            callee = types.Dispatcher(dispatcher)
            calls.append((key, callee, callee.get_call_type(typing, (work, *kinds), {})))

        def lower(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
            result = cgutils.alloca_once_value(builder, ir.DoubleType()(0))
            for key, callee, signature in calls:
                with builder.if_then(builder.icmp_signed("==", arguments[1], arguments[1].type(key))):
                    given = zip(cgutils.unpack_tuple(builder, arguments[2]), signature.args[1:], strict=False)
                    converted = [context.cast(builder, value, types.float64, kind) for value, kind in given]
                    compiled = callee.dispatcher.overloads[signature.args]
                    context.add_linking_libs([compiled.library])
                    value = context.call_internal(builder, compiled.fndesc, signature, [arguments[0], *converted])
                    if signature.return_type == types.float64:
                        builder.store(value, result)
            return builder.load(result)

        return types.float64(work, number, values), lower

    return intrinsic(call_entry)
