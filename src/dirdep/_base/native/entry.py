"""The machine code between Python and a kernel: `entry(constants, arguments)`.

It answers NotImplemented unless the arguments are of the kinds that the kernel was compiled for. Numba's own
wrapper would need Numba's runtime, and takes longer to compile than a small kernel does.
"""

import sys
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils

from dirdep._base.native.arguments import Kind, classes_in
from dirdep._base.native.loader import DECLINE, ENTRY, FIRST_CLASS, RAISE

_BYTE, _INT, _POINTER, _SIZES = (
    cgutils.int8_t,
    cgutils.int32_t,
    cgutils.voidptr_t,
    cgutils.intp_t.as_pointer(),
)

# The structs of CPython and of NumPy's ABI. Every object starts with a head that ends in its class.
_HEAD = ir.ArrayType(_BYTE, object.__basicsize__ - np.dtype(np.intp).itemsize)
_OBJECT = {"head": _HEAD, "class": _POINTER}
_ARRAY = _OBJECT | {
    "data": _POINTER,
    "ndim": _INT,
    "shape": _SIZES,
    "strides": _SIZES,
    "base": _POINTER,
    "dtype": _POINTER,
    "flags": _INT,
}
_DTYPE = _OBJECT | {"scalar": _POINTER, "kind": _BYTE, "char": _BYTE, "byteorder": _BYTE}
_C, _F, _WRITABLE = 0x1, 0x2, 0x400
_SWAPPED = ord(">" if sys.byteorder == "little" else "<")


def entry_module(compiled: Any, kind: Kind) -> ir.Module:
    """`compiled` is Numba's result for arguments of this kind."""
    context, description = compiled.target_context, compiled.fndesc
    module = context.create_module(ENTRY)
    entry = _Entry(context, module, kind)
    values = entry.parts(entry.arguments, kind, description.argtypes)
    builder, python = entry.builder, entry.python
    with builder.if_then(python.c_api_error()):  # an integer was too large
        builder.ret(python.get_null_object())
    thread = python.save_thread()
    status, answer = context.call_conv.call_function(
        builder,
        context.declare_function(module, description),
        description.restype,
        description.argtypes,
        values,
    )
    python.restore_thread(thread)
    with builder.if_then(status.is_error):
        error = builder.load(status.excinfoptr)
        size = builder.zext(builder.extract_value(error, 1), cgutils.intp_t)
        pickled = python.bytes_from_string_and_size(builder.extract_value(error, 0), size)
        raised = python.call_function_objargs(entry.constant(RAISE), [pickled])
        python.decref(pickled)
        builder.ret(raised)
    builder.ret(python.from_native_value(description.restype, answer))
    return module


class _Entry:
    def __init__(self, context: Any, module: ir.Module, kind: Kind) -> None:
        function = ir.Function(module, ir.FunctionType(_POINTER, [_POINTER, _POINTER]), ENTRY)
        self.constants, self.arguments = function.args
        self.context, self.classes = context, list(classes_in(kind))
        self.builder = ir.IRBuilder(function.append_basic_block())
        self.python = context.get_python_api(self.builder)
        self.decline = function.append_basic_block()
        with self.builder.goto_block(self.decline):
            answer = self.constant(DECLINE)
            self.python.incref(answer)
            self.builder.ret(answer)

    def constant(self, index: int) -> Any:
        return self.python.tuple_getitem(self.constants, index)

    def require(self, condition: Any) -> None:
        onward = self.builder.append_basic_block()
        self.builder.cbranch(condition, onward, self.decline)
        self.builder.position_at_end(onward)

    def expect(self, value: Any, number: int, comparison: str = "==") -> None:
        self.require(self.builder.icmp_signed(comparison, value, value.type(number)))

    def field(self, address: Any, struct: dict[str, Any], name: str) -> Any:
        typed = self.builder.bitcast(address, ir.LiteralStructType(struct.values()).as_pointer())
        return self.builder.load(cgutils.gep_inbounds(self.builder, typed, 0, list(struct).index(name)))

    def parts(self, value: Any, kind: Kind, types: Any) -> list[Any]:
        self.expect(self.python.tuple_size(value), len(kind.parts))
        return [
            self.unbox(self.python.tuple_getitem(value, index), part, numba_type)
            for index, (part, numba_type) in enumerate(zip(kind.parts, types, strict=True))
        ]

    def unbox(self, value: Any, kind: Kind, numba_type: Any) -> Any:
        builder, own = self.builder, self.field(value, _OBJECT, "class")
        classes = [self.constant(FIRST_CLASS + self.classes.index(each)) for each in kind.classes]
        if kind.layout:
            signature = ir.FunctionType(_INT, [_POINTER, _POINTER])
            is_subclass = cgutils.get_or_insert_function(builder.module, signature, "PyType_IsSubtype")
            self.expect(builder.call(is_subclass, [own, *classes]), 0, "!=")
            return self.array(value, kind, numba_type)
        matches = [builder.icmp_unsigned("==", own, each) for each in classes]
        self.require(builder.or_(matches[0], matches[-1]))
        if issubclass(kind.classes[0], tuple):
            return self.context.make_tuple(builder, numba_type, self.parts(value, kind, numba_type))
        return self.python.to_native_value(numba_type, value).value

    def array(self, value: Any, kind: Kind, numba_type: Any) -> Any:
        builder = self.builder
        data, ndim, shape, strides, dtype, flags = (
            self.field(value, _ARRAY, name) for name in ("data", "ndim", "shape", "strides", "dtype", "flags")
        )
        self.expect(ndim, kind.ndim)
        self.expect(self.field(dtype, _DTYPE, "char"), ord(kind.dtype))
        self.expect(self.field(dtype, _DTYPE, "byteorder"), _SWAPPED, "!=")
        telling = _WRITABLE | _C | (0 if kind.layout == "C" else _F)
        wanted = {"C": _C, "F": _F, "A": 0}[kind.layout] | (_WRITABLE if kind.writable else 0)
        self.expect(builder.and_(flags, _INT(telling)), wanted)
        array = self.context.make_array(numba_type)(self.context, builder)
        axes = range(kind.ndim)
        self.context.populate_array(
            array,
            data=builder.bitcast(data, array.data.type),
            shape=[builder.load(cgutils.gep_inbounds(builder, shape, axis)) for axis in axes],
            strides=[builder.load(cgutils.gep_inbounds(builder, strides, axis)) for axis in axes],
            itemsize=np.dtype(kind.dtype).itemsize,
            meminfo=None,
        )
        return array._getvalue()
