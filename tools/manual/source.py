"""What only the source tells: the descriptions of attributes, and what a module imports."""

import ast
import inspect
import sys
from functools import cache
from importlib import import_module
from typing import Any, get_type_hints


@cache
def _parsed(module: str) -> tuple[ast.Module, list[str]]:
    text = inspect.getsource(sys.modules[module])
    return ast.parse(text), text.splitlines()


@cache
def _descriptions(owner: type, comments: bool) -> dict[str, str]:
    tree, lines = _parsed(owner.__module__)
    classes = (node for node in tree.body if isinstance(node, ast.ClassDef))
    body = next((node.body for node in classes if node.name == owner.__name__), [])
    found = {}
    for node, after in zip(body, [*body[1:], None], strict=False):
        match node, after:
            case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                found[name] = inspect.cleandoc(text)
            case ast.AnnAssign(ast.Name(name), end_lineno=int(line)), _ if comments:
                if comment := lines[line - 1].partition("  # ")[2]:
                    found[name] = as_sentence(comment)
    return found


def as_sentence(comment: str) -> str:
    """Return a remark with a full stop, and with a capital unless it opens with a symbol."""
    first = comment.split()[0].rstrip(",;:")
    plain = first.replace("-", "").isalpha() and (len(first) > 1 or first == "a")
    return (comment[0].upper() + comment[1:] if plain else comment).rstrip(".") + "."


def description(owner: type, name: str, *, comments: bool = False) -> str:
    """Return the string below an attribute, own or inherited, or else its trailing comment."""
    bases = (base for base in owner.__mro__ if name in inspect.get_annotations(base))
    return next(filter(None, (_descriptions(base, comments).get(name) for base in bases)), "")


def imports(module: str) -> dict[str, str]:
    """Return the module that each name comes from, however late it is imported."""
    nodes = (node for node in ast.walk(_parsed(module)[0]) if isinstance(node, ast.ImportFrom))
    return {alias.name: node.module or "" for node in nodes for alias in node.names}


def type_hints(owner: type) -> dict[str, Any]:
    """Return a class's annotations, also those that are imported only for the type checker."""
    missing: dict[str, Any] = {}
    while True:
        try:
            return get_type_hints(owner, localns=missing)
        except NameError as error:
            name = str(error.name)
            missing[name] = getattr(import_module(imports(owner.__module__)[name]), name)
