"""Instructions across a vector: looking all its bytes up in a table, and going to and from a bit for each lane."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from stca_lwr.engine.jit import inlined
from stca_lwr.engine.vectors import WIDTH, Vector, address, instruction, shuffle

ROW = 16  # bytes of a table that one instruction can pick from
NOWHERE = 128  # the least index that picks nothing

_BYTE, _INDEX, _WORD = ir.IntType(8), ir.IntType(32), ir.IntType(64)
_BYTES = Vector(types.uint8)
# LLVM has no portable shuffle by variable indices. Each entry is a CPU feature, its instruction and its bytes.
_SHUFFLES = (("+avx512bw", "llvm.x86.avx512.pshuf.b.512", 64), ("+avx2", "llvm.x86.avx2.pshuf.b", 32))
_SIGNS, _FLOATS = "llvm.x86.avx.movmsk.ps.256", ir.VectorType(ir.FloatType(), 8)


def _features(context: Any) -> list[str]:
    return context.codegen().magic_tuple()[2].split(",")


@intrinsic
def pick(_: Any, array: Any, offset: Any, indices: Any) -> Any:
    """Read array[offset + i % ROW] for each lane i of a vector. An i of NOWHERE or more reads 0."""

    def emit(context: Any, builder: Any, data: Any, start: Any, places: Any) -> Any:
        row = builder.load(address(context, builder, array, data, start, ir.VectorType(_BYTE, ROW)), align=1)
        for feature, name, size in _SHUFFLES:
            if feature in _features(context):
                rows = shuffle(builder, row, row, [i % ROW for i in range(size)])
                signature = ir.FunctionType(rows.type, [rows.type, rows.type])
                function = cgutils.get_or_insert_function(builder.module, signature, name)
                parts = [
                    builder.call(function, [rows, shuffle(builder, places, places, list(range(i, i + size)))])
                    for i in range(0, WIDTH, size)
                ]
                return shuffle(builder, parts[0], parts[-1], list(range(WIDTH)))
        result = places
        for lane in map(_INDEX, range(WIDTH)):
            place = builder.extract_element(places, lane)
            value = builder.extract_element(row, builder.and_(place, _BYTE(ROW - 1)))
            value = builder.select(builder.icmp_unsigned("<", place, _BYTE(NOWHERE)), value, _BYTE(0))
            result = builder.insert_element(result, value, lane)
        return result

    return instruction(_BYTES, (array, types.intp, _BYTES), emit)


@intrinsic
def to_bits(_: Any, vector: Any) -> Any:
    """Return a word whose bit i says whether lane i is not 0."""

    def emit(context: Any, builder: Any, lanes: Any) -> Any:
        flags = builder.icmp_unsigned("!=", lanes, ir.Constant(lanes.type, None))
        if vector.count != 16 or "+avx2" not in _features(context) or "+avx512f" in _features(context):
            return builder.zext(builder.bitcast(flags, ir.IntType(vector.count)), _WORD)
        # With AVX2, LLVM would first pack the two halves into bytes, which takes three times as long.
        word, signs = _WORD(0), builder.sext(flags, lanes.type)
        for first in 0, 8:
            half = builder.bitcast(shuffle(builder, signs, signs, list(range(first, first + 8))), _FLOATS)
            signature = ir.FunctionType(_INDEX, [_FLOATS])
            bits = builder.call(cgutils.get_or_insert_function(builder.module, signature, _SIGNS), [half])
            word = builder.or_(word, builder.shl(builder.zext(bits, _WORD), _WORD(first)))
        return word

    return instruction(types.uint64, (vector,), emit)


@intrinsic
def from_bits(_: Any, word: Any) -> Any:
    """Return a vector whose lane i is bit i of a word."""

    def emit(_: Any, builder: Any, bits: Any) -> Any:
        return builder.zext(builder.bitcast(bits, ir.VectorType(ir.IntType(1), WIDTH)), ir.VectorType(_BYTE, WIDTH))

    return instruction(_BYTES, (types.uint64,), emit)


@intrinsic
def lowest_bit(_: Any, word: Any) -> Any:
    """Return the number of the lowest bit that is set."""
    return instruction(types.int64, (types.uint64,), lambda _, builder, bits: builder.cttz(bits, ir.IntType(1)(0)))


@inlined
def first_bits(count: int) -> np.uint64:
    """Return a word with a bit for each of the first `count` lanes, which are at least one."""
    return np.uint64(2**64 - 1) >> np.uint64(WIDTH - min(count, WIDTH))


@inlined
def without_lowest_bit(word: np.uint64) -> np.uint64:
    """Clear the lowest bit that is set."""
    return word & (word - np.uint64(1))


@intrinsic
def bit_count(_: Any, word: Any) -> Any:
    """Return how many bits are set."""
    return instruction(types.int64, (types.uint64,), lambda _, builder, bits: builder.ctpop(bits))


@intrinsic
def lane_of(_: Any, vector: Any, number: Any) -> Any:
    """Return one lane."""
    return instruction(vector.dtype, (vector, types.intp), lambda _, builder, a, i: builder.extract_element(a, i))
