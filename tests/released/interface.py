"""The public interface as text, one line to an item, and whether today's code still offers each item.

Run as a script, it prints the interface of whichever Novate its Python imports. A line is a sort, a name and perhaps
arguments, which read as Python's do, with the optional ones in brackets:

    function clearing.journal:seal (*, [surely_some])
    kind members (*, member, name, [bic], [lei], [email])

A flag that takes a value ends in `=`, and an argument that takes several in `...`.
"""

import ast
import hashlib
import inspect
import logging
import os
import runpy
import typing
from dataclasses import dataclass, is_dataclass
from importlib import import_module
from inspect import Parameter
from pathlib import Path
from unittest import mock

import django
import environ
from django.core.management import BaseCommand, get_commands, load_command_class
from django.urls import URLResolver, get_resolver
from pydantic import BaseModel

PACKAGES = ("clearing", "positions", "options", "delivery", "novate")
IN_PYTHON = ("module", "constant", "function", "class", "method", "attribute")
# novate.celery will not be imported without a broker's address. Importing connects to nothing.
with_a_broker = mock.patch.dict(os.environ, REDIS_URL="memory://")


@dataclass(frozen=True)
class Item:
    sort: str
    name: str
    arguments: tuple[str, ...] | None = None

    def __str__(self):
        return f"{self.sort} {self.name}" + ("" if self.arguments is None else f" ({', '.join(self.arguments)})")

    @classmethod
    def parse(cls, line):
        sort, rest = line.split(" ", 1)
        name, bracket, arguments = rest.partition(" (")
        return cls(sort, name, tuple(filter(None, arguments[:-1].split(", "))) if bracket else None)


# Python's names


def python_items():
    for package in PACKAGES:
        folder = Path(import_module(package).__file__).parent
        for path in sorted(folder.rglob("*.py")):
            name = ".".join(path.relative_to(folder.parent).with_suffix("").parts).removesuffix(".__init__")
            yield Item("module", name)
            if ".migrations" not in name and name != "novate.settings":
                yield from _module_items(import_module(name), ast.parse(path.read_text("utf-8")))


def _module_items(module, source):
    for name in _public([*_names_bound(source.body), *getattr(module, "__all__", ())]):
        value, where = getattr(module, name), f"{module.__name__}:{name}"
        if inspect.isclass(value) and (value.__module__, value.__qualname__) == (module.__name__, name):
            yield from _class_items(value, where)
        elif inspect.isfunction(inspect.unwrap(value)):
            yield Item("function", where, arguments_of(value))
        elif not isinstance(value, typing.TypeVar | logging.Logger):
            yield Item("constant", where)


def _class_items(cls, where):
    ours = [base for base in cls.__mro__ if base.__module__.split(".")[0] in PACKAGES]
    own_constructor = is_dataclass(cls) or issubclass(cls, tuple) or any("__init__" in vars(base) for base in ours)
    yield Item("class", where, arguments_of(cls) if own_constructor else None)
    for name in _public(name for base in ours for name in _names_in_class(base)):
        value = inspect.getattr_static(cls, name, None)
        if name in ("Meta", "model_config") or not _has_attribute(cls, name):
            continue  # what a framework reads, and takes out of the class
        if inspect.isclass(value) and value.__qualname__ == f"{cls.__qualname__}.{name}":
            yield from _class_items(value, f"{where}.{name}")
        elif _is_method(cls, name):
            yield Item("method", f"{where}.{name}", arguments_of(getattr(cls, name)))
        else:
            yield Item("attribute", f"{where}.{name}")


def _public(names):
    return [name for name in dict.fromkeys(names) if not name.startswith("_")]


def _names_bound(statements):
    for statement in statements:
        if isinstance(statement, ast.FunctionDef | ast.ClassDef):
            yield statement.name
        elif isinstance(statement, ast.Assign | ast.AnnAssign):
            for target in statement.targets if isinstance(statement, ast.Assign) else [statement.target]:
                yield from (each.id for each in getattr(target, "elts", [target]) if isinstance(each, ast.Name))


def _names_in_class(cls):
    nodes = ast.walk(ast.parse(inspect.getsource(import_module(cls.__module__))))
    body = next((node.body for node in nodes if isinstance(node, ast.ClassDef) and node.name == cls.__name__), [])
    yield from _names_bound(body)
    for constructor in (each for each in body if getattr(each, "name", "") == "__init__"):
        for node in ast.walk(constructor):
            if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
                yield node.attr


def _has_attribute(cls, name):
    """On the class, or on its instances as a field or as something that the constructor sets."""
    for base in cls.__mro__:
        constructor = getattr(vars(base).get("__init__"), "__code__", None)
        if name in (*vars(base), *inspect.get_annotations(base), *(constructor.co_names if constructor else ())):
            return True
    return hasattr(cls, name)


def _is_method(cls, name):
    value = inspect.getattr_static(cls, name, None)
    is_field = name in getattr(cls, "__dataclass_fields__", ())  # whose default may be a function
    return not is_field and (isinstance(value, classmethod) or inspect.isfunction(inspect.unwrap(value)))


def arguments_of(function):
    parameters = inspect.signature(function).parameters.values()

    def named(kind):
        return [_argument(each.name, each.default is not each.empty) for each in parameters if each.kind == kind]

    by_place, by_name = named(Parameter.POSITIONAL_ONLY), named(Parameter.KEYWORD_ONLY)
    slash = ["/"] if by_place else []
    star = ["*args"] if named(Parameter.VAR_POSITIONAL) else ["*"] if by_name else []
    stars = ["**kwargs"] if named(Parameter.VAR_KEYWORD) else []
    return (*by_place, *slash, *named(Parameter.POSITIONAL_OR_KEYWORD), *star, *by_name, *stars)


def _argument(name, optional):
    return f"[{name}]" if optional else name


# What is declared: commands, settings, routes, kinds, tables, rulebook keys and migrations


def declared_items():
    from clearing.rules.terms import Amendment, Edition

    yield from _commands()
    yield from _settings()
    yield from _routes(get_resolver().url_patterns, "/", "")
    yield from _kinds_and_tables()
    yield from _rulebook_keys(Edition, "FILE")
    yield from _rulebook_keys(Amendment, "FILE.amendments.*")
    yield from _migrations()


def _commands():
    djangos_own = {action.dest for action in BaseCommand().create_parser("novate", "")._actions}
    for name in sorted(name for name, app in get_commands().items() if app == "novate"):
        parser = load_command_class("novate", name).create_parser("novate", name)
        words, flags = [], []
        for action in (action for action in parser._actions if action.dest not in djangos_own):
            several = "..." if action.nargs in ("+", "*") else ""
            value = "" if action.nargs == 0 else "="
            flags += [_argument(flag + value, not action.required) for flag in action.option_strings]
            if not action.option_strings:
                words.append(_argument(action.dest + several, not action.required))
            elif action.choices:
                yield from (Item("choice", f"{name} {action.option_strings[0]} {each}") for each in action.choices)
        yield Item("command", name, (*words, "*", *flags) if flags else tuple(words))


def _settings():
    with mock.patch.object(environ.Env, "get_value", autospec=True, side_effect=environ.Env.get_value) as reads:
        names = runpy.run_path(import_module("novate.settings").__file__)
    yield from (Item("variable", name) for name in sorted({call.args[1] for call in reads.call_args_list}))
    yield from (Item("setting", name) for name in sorted(names) if name.startswith("NOVATE_"))


def _routes(patterns, prefix, namespace):
    for route in patterns:
        if isinstance(route, URLResolver):
            inner = f"{namespace}{route.namespace}:" if route.namespace else namespace
            yield from _routes(route.url_patterns, f"{prefix}{route.pattern}", inner)
        elif route.name:
            yield Item("route", f"{prefix}{route.pattern} {namespace}{route.name}")
        else:
            yield Item("route", f"{prefix}{route.pattern}")


def _kinds_and_tables():
    from clearing.export import TABLES
    from clearing.intake import KINDS

    for name, kind in sorted(KINDS.items()):
        yield Item("kind", name, ("*", *(_argument(column.name, column.optional) for column in kind.columns)))
        for column in kind.columns:
            yield from (Item("choice", f"{name} {column.name} {value}") for value in column.choices if value)
    for name, table in sorted(TABLES.items()):
        yield Item("table", name, tuple(table.columns))


def _rulebook_keys(annotation, where):
    if typing.get_origin(annotation) is None and inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        fields = {field.alias or name: field for name, field in annotation.model_fields.items()}
        yield Item("rulebook", where, ("*", *(_argument(key, not each.is_required()) for key, each in fields.items())))
        for key, field in fields.items():
            yield from _rulebook_keys(field.annotation, f"{where}.{key}")
    for inner in typing.get_args(annotation):
        yield from _rulebook_keys(inner, f"{where}.*" if typing.get_origin(annotation) in (dict, tuple) else where)


def _migrations():
    """With a digest, because a book that has run a migration would never get an edit to it."""
    for package in PACKAGES:
        for path in sorted(Path(import_module(package).__file__).parent.glob("migrations/0*.py")):
            digest = hashlib.sha256(path.read_text("utf-8").encode()).hexdigest()[:16]
            yield Item("migration", f"{package}.{path.stem} {digest}")


# The comparison


@with_a_broker
def broken_promises(lines):
    """Each recorded line that today's code does not honour, with the reason."""
    declared = {(item.sort, item.name): item for item in declared_items()}
    broken = []
    for then in map(Item.parse, lines):
        now = _in_python_today(then) if then.sort in IN_PYTHON else declared.get((then.sort, then.name))
        if now is None:
            broken.append(f"{then}: is gone")
        elif not _stands_in_for(now, then):
            broken.append(f"{then}: is now {now}")
    return broken


def _in_python_today(then):
    """Asks as a program would, so that a module's `__getattr__` can answer."""
    module, _, path = then.name.partition(":")
    names = path.split(".") if path else []
    try:
        found = import_module(module)
        for name in names[:-1] if then.sort == "attribute" else names:
            found = getattr(found, name)
    except (ImportError, AttributeError):
        return None
    if then.sort == "attribute":
        sort = "method" if _is_method(found, names[-1]) else "attribute"
        return Item(sort, then.name) if _has_attribute(found, names[-1]) else None
    if then.sort in ("module", "constant"):
        return then
    if not callable(found):
        return Item("constant", then.name)
    return then if then.arguments is None else Item(then.sort, then.name, arguments_of(found))


def _stands_in_for(now, then):
    if now.sort != then.sort:
        return False
    if then.sort == "table":  # a program may read columns by place, so new ones go last
        return now.arguments[: len(then.arguments)] == then.arguments
    return then.arguments is None or takes_every_call(now.arguments, then.arguments)


def takes_every_call(now, then):
    """Whether every call that suited the arguments `then` means the same to those `now`."""
    old, new = _Arguments(then), _Arguments(now)
    if not old.open_ended <= new.open_ended or not old.by_name <= new.by_name:
        return False
    if len(new.by_place) < len(old.by_place) or ("*args" in then and len(new.by_place) > len(old.by_place)):
        return False
    renamed = {was: name for was, name in zip(old.by_place, new.by_place, strict=False) if was != name}
    if renamed.keys() & old.by_name:
        return False
    return new.required <= {renamed.get(name, name) for name in old.required}


class _Arguments:
    def __init__(self, words):
        def names(some):
            return [word.strip("[]") for word in some if word[0] not in "*/"]

        first_star = next((place for place, word in enumerate(words) if word[0] == "*"), len(words))
        self.by_place = names(words[:first_star])
        self.by_name = set(names(words[words.index("/") :] if "/" in words else words))
        self.required = set(names(word for word in words if word[0] != "["))
        self.open_ended = {"*args", "**kwargs"} & set(words)


@with_a_broker
def main():
    os.environ["DJANGO_SETTINGS_MODULE"] = "novate.settings"
    django.setup()
    print(*dict.fromkeys([*declared_items(), *python_items()]), sep="\n")


if __name__ == "__main__":
    main()
