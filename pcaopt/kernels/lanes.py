"""The one loop that is written in vector instructions, since its runs are too short for the
compiler to vectorise. LLVM lowers them to whatever the processor has."""

from typing import Any

import numpy as np

from pcaopt.kernels.bits import Bits, count
from pcaopt.kernels.jit import Kernel

LANES = 8


class _Vectorised(Kernel):
    """A kernel whose machine code `_emit` writes. Its Python source is what is interpreted, and
    what is compiled if `_emit` fails with this Numba."""

    def __init__(self, function: Any) -> None:
        super().__init__(function, no_cpython_wrapper=True, forceinline=True)

    @property
    def recipe(self) -> Any:
        return super().recipe, _emit

    def tuned_source(self) -> Any:
        from numba import int64
        from numba.extending import intrinsic

        typed: Any = intrinsic(lambda _, given: (int64(given), _emit))
        return lambda a, b, c, d, e, f, g: typed((a, b, c, d, e, f, g))


def aligned(words: int, sets: int) -> Bits:
    """Room for `next_scarce`'s sets, in whole vectors that start on a cache line."""
    shape = words + words % 2, -(-sets // LANES) * LANES
    flat = np.zeros(shape[0] * shape[1] + LANES, np.int64)
    start = -flat.ctypes.data // 8 % LANES
    return flat[start : start + shape[0] * shape[1]].reshape(shape)


@_Vectorised
def next_scarce(
    sets: Bits, mask: Bits, words: int, most: int, start: int, firsts: int, seconds: int
) -> int:
    """Look for i < `firsts` and a later j < `seconds` such that sets i and j have at most `most`
    members in common with `mask`. Word w of set i is `sets[w, i]`, and `words` is even.

    The j are taken a vector at a time, so a few that are too low or too high come along. `start`
    and the answer are i << 32 | the vector's first j << 8, and the answer's lowest bits say which
    j of the vector qualify. It is -1 at the end.
    """
    i, first = start >> 32, (start >> 8) & 0xFFFFFF
    while i < firsts:
        for j in range(first, seconds, LANES):
            found = 0
            for lane in range(LANES):
                common = 0
                for w in range(words):
                    common += count(mask[w] & sets[w, i] & sets[w, j + lane])
                found |= (common <= most) << lane
            if found:
                return i << 32 | j << 8 | found
        i, first = i + 1, (i + 2) & -LANES
    return -1


def _emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """`next_scarce` in LLVM's instructions, with a lane for each of `LANES` sets j.

    It counts two words at a time, and goes on to the next sets once every count exceeds `most`.
    """
    from llvmlite import ir
    from numba.core import cgutils

    word, index, b = ir.IntType(64), ir.IntType(32), builder
    vector = ir.VectorType(word, LANES)
    given = cgutils.unpack_tuple(b, arguments[0])
    sets, mask = (context.make_array(signature.args[0][n])(context, b, given[n]) for n in (0, 1))
    words, most, start, firsts, seconds = given[2:]
    stride, shape = b.extract_value(sets.shape, 1), ir.FunctionType(vector, [vector])
    counts = cgutils.get_or_insert_function(b.module, shape, f"llvm.ctpop.v{LANES}i64")
    first = cgutils.alloca_once_value(b, b.and_(b.lshr(start, word(8)), word(0xFFFFFF)))
    answer, common = cgutils.alloca_once_value(b, word(-1)), cgutils.alloca_once(b, vector)
    end = b.append_basic_block()

    def spread(value: Any) -> Any:
        lane = b.insert_element(vector(None), value, index(0))
        return b.shuffle_vector(lane, lane, ir.VectorType(index, LANES)(None))

    def masks(w: Any, i: Any) -> list[tuple[Any, Any]]:
        """For words w and w + 1: where the sets are, and the mask within set i."""
        pair = [w, b.add(w, word(1))]
        lines = [b.gep(sets.data, [b.mul(x, stride)]) for x in pair]
        both = [b.load(b.gep(mask.data, [x])) for x in pair]
        both = [b.and_(x, b.load(b.gep(line, [i]))) for x, line in zip(both, lines, strict=True)]
        return list(zip(lines, map(spread, both), strict=True))

    def add(total: Any, pair: list[tuple[Any, Any]], j: Any) -> tuple[Any, Any]:
        """The new counts, and a bit for each lane that is still scarce."""
        for line, own in pair:
            loaded = b.load(b.bitcast(b.gep(line, [j]), vector.as_pointer()), align=8)
            total = b.add(total, b.call(counts, [b.and_(loaded, own)]))
        few = b.icmp_signed("<=", total, spread(most))
        return total, b.zext(b.bitcast(few, ir.IntType(LANES)), word)

    with cgutils.for_range_slice(b, b.lshr(start, word(32)), firsts, word(1)) as (i, _):
        leading = masks(word(0), i)
        with cgutils.for_range_slice(b, b.load(first), seconds, word(LANES)) as (j, _):
            total, found = add(vector(None), leading, j)
            with b.if_then(cgutils.is_not_null(b, found), likely=False):
                b.store(total, common)
                lanes, plenty = cgutils.alloca_once_value(b, found), b.append_basic_block()
                with cgutils.for_range_slice(b, word(2), words, word(2)) as (w, _):
                    total, found = add(b.load(common), masks(w, i), j)
                    b.store(total, common)
                    b.store(found, lanes)
                    with b.if_then(cgutils.is_null(b, found)):
                        b.branch(plenty)
                place = b.or_(b.shl(i, word(32)), b.shl(j, word(8)))
                b.store(b.or_(place, b.load(lanes)), answer)
                b.branch(end)
                b.position_at_end(plenty)
        b.store(b.and_(b.add(i, word(2)), word(-LANES)), first)
    b.branch(end)
    b.position_at_end(end)
    return b.load(answer)
