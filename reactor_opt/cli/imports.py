"""Spares a command the libraries that Pyomo and Pint import, and that it may never use.

They are a sixth of the time that IDAES takes to import. Only the command line does this, since the
process is then the program's own.
"""

from __future__ import annotations

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

# Pyomo imports these along with SciPy itself, in case they are wanted later.
_DEFERRED = ("scipy.stats", "scipy.integrate")


class _DeferringFinder:
    """Runs a package's ``__init__`` when a name is first read that is not a submodule's.

    The standard library's LazyLoader would run it for a submodule too, such as ``scipy.stats.qmc``.
    """

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        spec: Any = PathFinder.find_spec(name, path) if name in _DEFERRED else None
        if spec is None:
            return None
        run = spec.loader.exec_module

        def defer(package: ModuleType) -> None:
            def first_read(attribute: str) -> Any:
                if PathFinder.find_spec(f"{name}.{attribute}", package.__path__):
                    return import_module(f"{name}.{attribute}")
                del package.__getattr__
                run(package)
                return getattr(package, attribute)

            vars(package)["__getattr__"] = first_read

        spec.loader.exec_module = defer
        found: ModuleSpec = spec
        return found


def trim_imports(*, needs_dask: bool) -> None:
    sys.meta_path.insert(0, _DeferringFinder())
    if not needs_dask:  # Pint imports it if it is there
        modules: dict[str, Any] = sys.modules
        modules.setdefault("dask", None)
