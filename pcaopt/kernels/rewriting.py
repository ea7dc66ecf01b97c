"""A kernel as plain Python, with the same results as its machine code.

NumPy's scalars are slow, and keep their narrow types where Numba widens them. So arrays become
memory views, whose items are Python's integers, and the kernel's source is rewritten to wrap
around where the machine would: in a cast, a store, a left shift, a product with an `np.uint64`,
and a difference that is masked. A kernel must rely on no other overflow.
"""

import ast
import linecache
from collections.abc import Callable
from itertools import takewhile
from types import CodeType, FunctionType
from typing import Any

import numpy as np

_UNSIGNED = {f"uint{bits}": (1 << bits) - 1 for bits in (8, 16, 32, 64)}
_MOST_ROWS = 2000
_LOAD, _STORE = ast.Load(), ast.Store()


class NoSource(Exception):
    """The function's file is not there, or has changed since it was imported."""


class Matrix(list[Any]):
    """An array of several dimensions, as the list of its rows."""

    shape: tuple[int, ...]
    size: int


class _Tall:
    """A `Matrix` that makes each row on demand. Making all would cost more than the kernel."""

    def __init__(self, array: np.ndarray) -> None:
        self._array, self.shape, self.size = array, array.shape, array.size

    def __len__(self) -> int:
        return len(self._array)

    def __getitem__(self, index: Any) -> Any:
        return viewed(self._array[index])


def viewed(thing: Any) -> Any:
    """An argument or a constant as an interpreted kernel takes it. Arrays share their memory."""
    if isinstance(thing, np.ndarray):
        if thing.ndim == 1:
            return thing.data
        if len(thing) > _MOST_ROWS:
            return _Tall(thing)
        if thing.ndim == 2 and thing.size and thing.flags.c_contiguous:
            flat, width = thing.reshape(-1).data, thing.shape[1]
            rows = Matrix([flat[at : at + width] for at in range(0, thing.size, width)])
        else:
            rows = Matrix(map(viewed, thing))
        rows.shape, rows.size = thing.shape, thing.size
        return rows
    if isinstance(thing, tuple):
        return tuple.__new__(type(thing), map(viewed, thing))
    return thing.item() if isinstance(thing, np.generic) else thing


def rewritten(function: FunctionType, constant: Callable[[Any], Any]) -> FunctionType:
    """The Python twin of `function`. `constant` gives what stands for each global that it names."""
    code = function.__code__
    tree = _definition(function)
    tree.body = _Wrapping().block(tree.body)
    module = compile(ast.Module([tree], []), code.co_filename, "exec")
    (inner,) = (item for item in module.co_consts if isinstance(item, CodeType))
    names = function.__globals__
    scope = {name: constant(names[name]) for name in inner.co_names if name in names}
    scope = {name: _i64 if x is np.int64 else x for name, x in scope.items()} | _HELPERS
    return FunctionType(inner, scope, None, function.__defaults__)


def _definition(function: FunctionType) -> ast.FunctionDef:
    """The tree of a function with one decorator, at the top level of its file."""
    code = function.__code__
    first = code.co_firstlineno
    lines = linecache.getlines(code.co_filename, function.__globals__)[first:]
    if not (lines and lines[0].startswith(f"def {code.co_name}(")):
        raise NoSource(function.__qualname__)
    body = takewhile(lambda line: line[0] in " \n)", lines[1:])
    (tree,) = ast.parse("".join(["\n" * first, lines[0], *body])).body
    assert isinstance(tree, ast.FunctionDef)
    return tree


def _signed(bits: int) -> Callable[[Any], int]:
    half = 1 << bits - 1
    least, mask = -half, 2 * half - 1
    return lambda x: int(x) if least <= x < half else (int(x) + half & mask) - half


def _fitted(view: memoryview, value: Any) -> int:
    """What is left of `value` in an item of `view`."""
    bits = 8 * view.itemsize
    return int(value) % (1 << bits) if view.format.isupper() else _signed(bits)(value)


_i64 = _signed(64)
_HELPERS = {
    "__builtins__": __builtins__,
    "_fitted": _fitted,
    "_zeros": lambda *arguments: viewed(np.zeros(*arguments)),
    **{f"_int{bits}": _signed(bits) for bits in (8, 16, 32, 64)},
}


class _Wrapping(ast.NodeTransformer):
    """New nodes take the place of the old ones, so that a traceback shows the kernel's lines."""

    def block(self, statements: list[ast.stmt]) -> list[ast.stmt]:
        visited = map(self.visit, statements)
        return [x for found in visited for x in (found if isinstance(found, list) else [found])]

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return node

    def visit_Constant(self, node: ast.Constant) -> ast.expr:
        return node

    def visit_Subscript(self, node: ast.Subscript) -> ast.expr:
        found = self.visit(node.value)
        for index in node.slice.elts if isinstance(node.slice, ast.Tuple) else [node.slice]:
            found = ast.Subscript(found, self.visit(index), _LOAD, **_place(node))
        return found

    def visit_Call(self, node: ast.Call) -> ast.expr:
        name = _from_numpy(node)
        self.generic_visit(node)
        if name in _UNSIGNED:
            return _masked(node.args[0], _UNSIGNED[name])
        return _call(f"_{name}", *node.args) if f"_{name}" in _HELPERS else node

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        unsigned = "uint64" in (_from_numpy(node.left), _from_numpy(node.right))
        self.generic_visit(node)
        if unsigned and isinstance(node.op, ast.LShift | ast.Mult):
            return _masked(node, _UNSIGNED["uint64"])
        if isinstance(node.op, ast.BitAnd):
            node.left, node.right = _in_a_word(node.left), _in_a_word(node.right)
        return _call("_int64", node) if isinstance(node.op, ast.LShift) else node

    def visit_AugAssign(self, node: ast.AugAssign) -> Any:
        at, node.value = _place(node), self.visit(node.value)
        if isinstance(node.op, ast.BitAnd):
            node.value = _in_a_word(node.value)
        if not isinstance(node.target, ast.Subscript):
            return node
        old = ast.Subscript(_name("_array", at), _name("_index", at), _LOAD, **at)
        new = _let("_value", ast.BinOp(old, node.op, node.value, **at))
        return [*self._aim(node.target), new, _store("_value", at)]

    def visit_Assign(self, node: ast.Assign) -> list[ast.stmt]:
        node.value = self.visit(node.value)
        after: list[ast.stmt] = []

        def put_off(target: ast.expr) -> ast.expr:
            """Replace an item by a temporary name, from which a later statement stores it."""
            if isinstance(target, ast.Tuple):
                target.elts = list(map(put_off, target.elts))
                return target
            at, name = _place(target), f"_value{len(after)}"
            if isinstance(target, ast.Subscript):
                after.extend([*self._aim(target), _store(name, at)])
            elif after:  # targets are assigned from left to right
                after.append(ast.Assign([target], _name(name, at), **at))
            else:
                return target
            return ast.Name(name, _STORE, **at)

        node.targets = list(map(put_off, node.targets))
        return [node, *after]

    def _aim(self, target: ast.Subscript) -> list[ast.stmt]:
        """Set `_array` and `_index` for `_store`, so that the target is evaluated only once."""
        item = self.visit(target)
        return [_let("_array", item.value), _let("_index", item.slice)]


def _place(node: Any) -> dict[str, Any]:
    return {"lineno": node.lineno, "col_offset": 0}


def _from_numpy(node: ast.expr) -> str:
    """The name of the function that `node` calls, if it is one of `np`."""
    match node:
        case ast.Call(func=ast.Attribute(value=ast.Name(id="np"), attr=name)):
            return name
    return ""


def _name(name: str, at: dict[str, Any]) -> ast.Name:
    return ast.Name(name, _LOAD, **at)


def _call(name: str, *arguments: ast.expr) -> ast.Call:
    at = _place(arguments[0])
    return ast.Call(_name(name, at), list(arguments), [], **at)


def _masked(value: ast.expr, mask: int) -> ast.expr:
    at = _place(value)
    return ast.BinOp(value, ast.BitAnd(), ast.Constant(mask, **at), **at)


def _in_a_word(operand: ast.expr) -> ast.expr:
    """Wrap a difference under `&`. Else `word &= word - 1` would never clear the sign bit."""
    difference = isinstance(operand, ast.BinOp) and isinstance(operand.op, ast.Sub)
    return _call("_int64", operand) if difference else operand


def _let(name: str, value: ast.expr) -> ast.stmt:
    at = _place(value)
    return ast.Assign([ast.Name(name, _STORE, **at)], value, **at)


def _store(name: str, at: dict[str, Any]) -> ast.stmt:
    """`_array[_index] = name`. A view refuses a value that does not fit, which is then wrapped."""
    array, value = _name("_array", at), _name(name, at)
    item = ast.Subscript(array, _name("_index", at), _STORE, **at)
    refused = ast.Tuple([_name("ValueError", at), _name("TypeError", at)], _LOAD, **at)
    again = ast.Assign([item], _call("_fitted", array, value), **at)
    handler = ast.ExceptHandler(refused, None, [again], **at)
    return ast.Try([ast.Assign([item], value, **at)], [handler], [], [], **at)
