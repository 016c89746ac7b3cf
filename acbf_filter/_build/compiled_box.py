"""Numba's side of `compiling.compiled_on_box` and of `reading.read_floats`."""
# mypy: allow-untyped-decorators

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.experimental import structref
from numba.extending import (
    NativeValue,
    box,
    lower_builtin,
    models,
    register_model,
    type_callable,
    unbox,
)

from acbf_filter._build.reading import read_floats

_MEMORY = types.MemInfoPointer(types.voidptr)


@structref.register
class BoxType(types.StructRef):
    """Python holds only its memory, which is handed in without looking up an attribute."""


class Box:
    pass


structref.define_constructor(Box, BoxType, ["design", "memory"])


@box(BoxType)
def _to_python(kind: Any, value: Any, c: Any) -> Any:
    return c.box(_MEMORY, cgutils.create_struct_proxy(kind)(c.context, c.builder, value).meminfo)


@unbox(BoxType)
def _from_python(kind: Any, held: Any, c: Any) -> Any:
    value = cgutils.create_struct_proxy(kind)(c.context, c.builder)
    value.meminfo = c.unbox(_MEMORY, held).value
    return NativeValue(value._getvalue())


def new_box(design: Any, memory: Any) -> Any:
    return Box(design, memory)  # type: ignore[call-arg]


def box_type(design: Any, memory: Any) -> BoxType:
    """From the types of its parts."""
    return BoxType([("design", design), ("memory", memory)])


class ObjectType(types.Opaque):
    """Any Python object, which is handed in as it is."""


register_model(ObjectType)(models.OpaqueModel)
unbox(ObjectType)(lambda kind, held, c: NativeValue(held))


@type_callable(read_floats)
def _typing(context: Any) -> Any:
    return lambda source, target: types.boolean


@lower_builtin(read_floats, ObjectType, types.Array)
def _reading(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """In calls of Python's C API."""
    python, source = context.get_python_api(builder), arguments[0]
    target = context.make_array(signature.args[1])(context, builder, arguments[1])
    read = cgutils.alloca_once_value(builder, cgutils.false_bit)

    def call(name: str, result: Any, *given: Any) -> Any:
        kind = ir.FunctionType(result, [each.type for each in given])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), given)

    def holds(name: str, *given: Any) -> Any:
        return cgutils.is_not_null(builder, call(name, ir.IntType(32), *given))

    def is_a(name: str, held: Any) -> Any:
        kind = call("PyObject_Type", python.pyobj, held)
        found = holds("PyType_IsSubtype", kind, python.get_c_object(name))
        python.decref(kind)
        return found

    def as_tuple() -> Any:
        """A new reference. A named tuple need not be copied."""
        found = cgutils.alloca_once_value(builder, source)
        with builder.if_else(is_a("PyTuple_Type", source)) as (already, otherwise):
            with already:
                python.incref(source)
            with otherwise:
                builder.store(python.sequence_tuple(source), found)
        return builder.load(found)

    with builder.if_then(holds("PySequence_Check", source)):
        length = call("PySequence_Size", python.py_ssize_t, source)
        with builder.if_then(builder.icmp_signed("==", length, target.nitems)):
            items = as_tuple()
            with builder.if_then(cgutils.is_not_null(builder, items)):
                builder.store(builder.icmp_signed("==", python.tuple_size(items), length), read)
                with builder.if_then(builder.load(read)), cgutils.for_range(builder, length) as at:
                    item = call("PyTuple_GetItem", python.pyobj, items, at.index)
                    is_float = is_a("PyFloat_Type", item)
                    builder.store(builder.and_(builder.load(read), is_float), read)
                    with builder.if_then(is_float):
                        place = builder.gep(target.data, [at.index])
                        builder.store(python.float_as_double(item), place)
                python.decref(items)
    with builder.if_then(builder.not_(builder.load(read))):
        python.err_clear()
    return builder.load(read)
