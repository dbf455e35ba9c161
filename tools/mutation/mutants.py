"""Finds a module's mutants, and puts one into the running process without touching a file."""

import ast
import gc
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from types import CodeType, FunctionType, ModuleType
from typing import Any

from formats.reasons import Message
from tools.mutation.changes import changes_of
from tools.mutation.scope import ROOT, files

Line = tuple[str, int]  # with its file's whole path
_NOT_RUN = ("annotation", "returns", "args")  # of a function or an assignment


@dataclass(frozen=True)
class Mutant:
    file: str
    module: ModuleType
    statement: ast.stmt  # at the top of the module
    parent: ast.AST
    old: Any
    new: ast.AST
    lines: frozenset[Line]  # a test that runs none of them cannot notice it

    @property
    def name(self) -> str:
        old, new = ast.unparse(self.old), ast.unparse(self.new)
        return f"{self.file}:{self.old.lineno}:{self.old.col_offset}  {old}  ->  {new}"

    @contextmanager
    def in_place(self) -> Iterator[None]:
        self._swap(self.old, self.new)
        try:
            yield
        finally:
            self._swap(self.new, self.old)

    def _swap(self, out: ast.AST, into: ast.AST) -> None:
        for field, value in ast.iter_fields(self.parent):
            if value is out:
                setattr(self.parent, field, into)
            elif isinstance(value, list):
                value[:] = [into if each is out else each for each in value]
        tree = ast.fix_missing_locations(ast.Module([self.statement], []))
        code = compile(tree, str(ROOT / self.file), "exec")
        if name := _constant_in(self.statement):
            old = getattr(self.module, name)
            exec(code, vars(self.module))
            for module in _modules():
                if vars(module).get(name) is old:
                    setattr(module, name, getattr(self.module, name))
        found = [(f, own) for own in _codes_in(code) for f in _functions().get(_place_of(own), ())]
        if isinstance(self.statement, ast.FunctionDef) and not found:
            raise LookupError(f"No function in memory holds {self.name}")
        for function, own in found:
            if function.__code__.co_freevars == own.co_freevars:  # or Python refuses
                function.__code__ = own
        forget_cached()


def mutants_of(file: str) -> Iterator[Mutant]:
    module = _module(file)
    for statement in _tree(file).body:
        name = _constant_in(statement)
        lines = frozenset(_lines_naming()[name] if name else ())
        for parent, field, node, reach in _places(statement, module, lines):
            for new in changes_of(node, "constant" if name and parent is statement else field):
                yield Mutant(file, module, statement, parent, node, new, reach)


def _places(
    parent: ast.AST, module: ModuleType, lines: frozenset[Line]
) -> Iterator[tuple[ast.AST, str, ast.AST, frozenset[Line]]]:
    """`lines` is empty in a declaration: that ran at import, and cannot be changed now."""
    is_function = isinstance(parent, ast.FunctionDef | ast.Lambda)
    for field, value in ast.iter_fields(parent):
        if field in _NOT_RUN and not isinstance(parent, ast.Call):
            continue
        for node in value if isinstance(value, list) else [value]:
            if not isinstance(node, ast.AST) or isinstance(node, ast.Assert | ast.JoinedStr):
                continue
            reach = lines
            if (is_function and field == "body") or (lines and isinstance(node, ast.stmt)):
                reach = _first_lines(node, module)
            if reach:
                yield parent, field, node, reach
            if not _is_message(node, module):
                yield from _places(node, module, reach)


def _first_lines(node: Any, module: ModuleType) -> frozenset[Line]:
    """All of a simple statement's, or those of a block's heading."""
    block = getattr(node, "body", None)
    end = block[0].lineno if isinstance(block, list) else node.end_lineno + 1
    return frozenset((str(module.__file__), line) for line in range(node.lineno, end))


def _is_message(node: ast.AST, module: ModuleType) -> bool:
    """Its figures are only worded."""
    named = isinstance(node, ast.Call) and vars(module).get(ast.unparse(node.func))
    return isinstance(named, Message)


def _constant_in(statement: ast.stmt) -> str | None:
    """Its name, if it only sets a plain value, and so can be run again."""
    match statement:
        case ast.Assign(targets=[ast.Name(id=name)], value=value) if name.isupper():
            called = {ast.unparse(n.func) for n in ast.walk(value) if isinstance(n, ast.Call)}
            return name if called <= {"Decimal", "timedelta"} else None
    return None


@cache
def _lines_naming() -> dict[str, set[Line]]:
    found = defaultdict(set)
    for file in files():
        for node in ast.walk(_tree(file)):
            if isinstance(node, ast.Name | ast.Attribute) and isinstance(node.ctx, ast.Load):
                name = node.id if isinstance(node, ast.Name) else node.attr
                found[name].add((str(ROOT / file), node.lineno))
    return found


@cache
def _tree(file: str) -> ast.Module:
    return ast.parse((ROOT / file).read_text())


def _module(file: str) -> ModuleType:
    return import_module(file.removesuffix(".py").replace("/", "."))


@cache
def _modules() -> list[ModuleType]:
    return [module for name, module in sys.modules.items() if ".rules." in name]


def forget_cached() -> None:
    for clear in _cache_clearers():
        clear()


@cache
def _cache_clearers() -> list[Callable[[], None]]:
    """For `functools`' caches, and for `remembered` functions, which are a dictionary's look-up."""
    every = [each for file in files() for each in vars(_module(file)).values()]
    owners = (getattr(each, "__self__", None) for each in every)
    return [
        *(each.cache_clear for each in every if hasattr(each, "cache_clear")),
        *(owner.clear for owner in owners if isinstance(owner, dict)),
    ]


@cache
def _functions() -> dict[tuple[str, int, str], list[FunctionType]]:
    """Every function in memory, also those that only a declaration or a property holds."""
    found = defaultdict(list)
    gc.unfreeze()  # or it would not list what the tests' set-up has frozen
    for each in gc.get_objects():
        if type(each) is FunctionType:
            found[_place_of(each.__code__)].append(each)
    gc.freeze()
    return found


def _place_of(code: CodeType) -> tuple[str, int, str]:
    return code.co_filename, code.co_firstlineno, code.co_qualname


def _codes_in(code: CodeType) -> Iterator[CodeType]:
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield inner
            yield from _codes_in(inner)
