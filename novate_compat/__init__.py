"""Names that an earlier release had, kept so that programs written against it go on working.

`moved/APP.toml` says where each old name now leads: to today's code, or to an adapter in this package.
"""

import sys
import tomllib
from functools import cache
from importlib.resources import files
from pkgutil import resolve_name


@cache
def _moved_from(module: str) -> dict[str, str]:
    app = module.partition(".")[0]
    return tomllib.loads((files(__name__) / "moved" / f"{app}.toml").read_text())[module]


def keep_old_names(module: str) -> None:
    """Lets a module's old names be imported from it. Type checkers do not see them, so new code cannot use them."""
    namespace = vars(sys.modules[module])

    def find(name: str) -> object:
        if name.startswith("_") or name not in _moved_from(module):
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        return resolve_name(_moved_from(module)[name])

    namespace["__getattr__"] = find
    namespace["__dir__"] = lambda: [*namespace, *_moved_from(module)]
