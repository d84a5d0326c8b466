"""Puts a mutant into a running process. No file is changed, and decorators keep the functions that they wrapped."""

import gc
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType

from mutation.mutants import Mutant
from mutation.scope import SCOPE


class CannotApply(Exception):
    pass


class Program:
    """The functions and caches that are loaded now."""

    def __init__(self) -> None:
        gc.unfreeze()  # the collector does not list what is frozen
        self.functions: dict[str, list[FunctionType]] = defaultdict(list)
        for each in gc.get_objects():
            if type(each) is FunctionType:
                self.functions[each.__code__.co_filename].append(each)
        gc.freeze()

    def apply(self, mutant: Mutant) -> None:
        path = str(Path(mutant.file).resolve())
        places = {code: place for place, code in _codes(mutant.original, path).items()}
        mutated = _codes(mutant.source, path)
        applied = False
        for function in self.functions[path]:
            old = function.__code__
            new = mutated.get(places.get(old), old)
            if new.co_freevars != old.co_freevars:
                raise CannotApply("it changes what a closure holds")
            applied = applied or new != old
            function.__code__ = new
        if not applied:
            raise CannotApply("it changes no function that is loaded")


def forget_caches() -> None:
    """An answer that the unchanged code left in a cache would hide a mutant."""
    from clearing.rules.memo import Memo
    from tests.desk import Desk

    Desk.openings.clear()
    for name, module in list(sys.modules.items()):
        for value in vars(module).values() if name.split(".")[0] in SCOPE else ():
            if hasattr(type(value), "cache_clear"):
                value.cache_clear()
            elif type(value) is type({}.get) and isinstance(value.__self__, Memo):
                value.__self__.clear()


def _codes(source: str, path: str) -> dict[tuple[str, int], CodeType]:
    """Each function's code, by its name and its place among those of that name."""
    seen: Counter[str] = Counter()
    codes = {}
    for code in _within(compile(source, path, "exec", dont_inherit=True)):
        seen[code.co_qualname] += 1
        codes[code.co_qualname, seen[code.co_qualname]] = code
    return codes


def _within(code: CodeType) -> Iterator[CodeType]:
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield constant
            yield from _within(constant)
