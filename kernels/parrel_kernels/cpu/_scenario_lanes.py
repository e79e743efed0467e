"""Vector operations on rows of `LANES` doubles, which are given by their addresses."""

from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

# numba's own annotation does not drop the typing context from the arguments.
intrinsic: Any = extending.intrinsic

LANES = 16
ROW_BYTES = 8 * LANES
_ROW = ir.VectorType(ir.DoubleType(), LANES)


def _load(builder: Any, address: Any, kind: Any = _ROW) -> Any:
    return builder.load(builder.inttoptr(address, kind.as_pointer()), align=1, typ=kind)


def _store(builder: Any, value: Any, address: Any) -> None:
    builder.store(value, builder.inttoptr(address, value.type.as_pointer()), align=1)


@intrinsic
def add_products(typing: Any, target: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """target = a·b + c·d."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        a, b, c, d = (_load(builder, address) for address in args[1:])
        fused = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(_ROW, [_ROW] * 3), f"llvm.fmuladd.v{LANES}f64"
        )
        _store(builder, builder.call(fused, [a, b, builder.fmul(c, d)]), args[0])

    return types.void(*[types.int64] * 5), generate


@intrinsic
def complement(typing: Any, target: Any, source: Any) -> Any:
    """target = 1 − source."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        ones = ir.Constant(_ROW, [1.0] * LANES)
        _store(builder, builder.fsub(ones, _load(builder, args[1])), args[0])

    return types.void(types.int64, types.int64), generate


@intrinsic
def copy_row(typing: Any, target: Any, source: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        _store(builder, _load(builder, args[1]), args[0])

    return types.void(types.int64, types.int64), generate


@intrinsic
def gather_row(typing: Any, target: Any, source: Any, stride: Any) -> Any:
    """Fill a row from doubles that lie `stride` bytes apart."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        target, address, stride = args
        row = ir.Constant(_ROW, ir.Undefined)
        for lane in range(LANES):
            value = _load(builder, address, _ROW.element)
            row = builder.insert_element(row, value, ir.IntType(32)(lane))
            address = builder.add(address, stride)
        _store(builder, row, target)

    return types.void(*[types.int64] * 3), generate


@intrinsic
def copy_double(typing: Any, target: Any, source: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        _store(builder, _load(builder, args[1], _ROW.element), args[0])

    return types.void(types.int64, types.int64), generate
