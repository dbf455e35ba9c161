"""The small faults that can be put into one piece of code."""

import ast
from collections.abc import Iterator
from copy import copy
from typing import Any

_OTHER_OPERATOR: dict[type[ast.AST], type[ast.AST]] = {
    one: other
    for pair in (
        *((ast.Lt, ast.LtE), (ast.Gt, ast.GtE), (ast.Eq, ast.NotEq)),
        *((ast.In, ast.NotIn), (ast.Is, ast.IsNot)),
        *((ast.Add, ast.Sub), (ast.Mult, ast.Div)),
    )
    for one, other in (pair, pair[::-1])
}
_OTHER_FUNCTION = {"min": "max", "max": "min", "any": "all", "all": "any", "reversed": "iter"}
_UPDATING = ("replace", "change")  # each of their keywords sets one field


def changes_of(node: ast.AST, field: str) -> Iterator[ast.AST]:
    """What might stand in place of `node`, which is that field of its parent."""
    if field in ("test", "ifs"):
        yield from (ast.Constant(True), ast.Constant(False))
    match node:
        case ast.Compare(ops=ops):
            for place, op in enumerate(ops):
                other = _OTHER_OPERATOR[type(op)]()
                yield _with(node, ops=[*ops[:place], other, *ops[place + 1 :]])
        case ast.BinOp(op=op) | ast.AugAssign(op=op) if type(op) in _OTHER_OPERATOR:
            yield _with(node, op=_OTHER_OPERATOR[type(op)]())
        case ast.BoolOp(values=values):
            for rest in _each_without_one(values):
                yield _with(node, values=rest) if len(rest) > 1 else rest[0]
        case ast.UnaryOp(operand=operand):
            yield operand
        case ast.Constant(value=bool(value)):
            yield ast.Constant(not value)
        case ast.Constant(value=int(value)):
            yield ast.Constant(value + 1)
        case ast.Call():
            yield from _of_call(node)
        case ast.Tuple(elts=members) if field in ("comparators", "constant"):
            yield from (_with(node, elts=rest) for rest in _each_without_one(members))
    if _only_has_effects(node):
        yield ast.Pass()


def _of_call(call: ast.Call) -> Iterator[ast.AST]:
    name = ast.unparse(call.func).rpartition(".")[2]
    if name in ("min", "max") and len(call.args) > 1:
        for rest in _each_without_one(call.args):
            is_one = len(rest) == 1 and not isinstance(rest[0], ast.Starred)
            yield rest[0] if is_one else _with(call, args=rest)
    elif name in _OTHER_FUNCTION:
        yield _with(call, func=ast.Name(_OTHER_FUNCTION[name], ast.Load()))
    elif name == "sorted":
        yield _with(call, func=ast.Name("list", ast.Load()), keywords=[])
    elif name in ("hundredths", "abs"):
        yield call.args[0]
    elif name == "Decimal" and call.args and isinstance(digits := call.args[0], ast.Constant):
        if isinstance(digits.value, str):
            yield _with(call, args=[ast.Constant(str(float(digits.value) * 1.1))])
    elif name in _UPDATING and len(call.keywords) > 1:
        yield from (_with(call, keywords=rest) for rest in _each_without_one(call.keywords))


def _only_has_effects(node: ast.AST) -> bool:
    """So that leaving it out leaves no name undefined."""
    match node:
        case ast.Expr(value=ast.Call()) | ast.AugAssign() | ast.Delete():
            return True
        case ast.Assign(targets=[ast.Attribute() | ast.Subscript()]):
            return True
    return False


def _each_without_one(members: list[Any]) -> Iterator[list[Any]]:
    return (members[:place] + members[place + 1 :] for place in range(len(members)))


def _with(node: ast.AST, **fields: Any) -> ast.AST:
    changed = copy(node)
    vars(changed).update(fields)
    return changed
