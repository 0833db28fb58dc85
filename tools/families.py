"""Finding the modules of a tool that has one for each family of banks."""

import pkgutil
from importlib import import_module
from typing import Any


def collect(package: str, attribute: str) -> list[Any]:
    """Return `attribute` from each module of `package` that has it."""
    names = [found.name for found in pkgutil.iter_modules(import_module(package).__path__) if found.name != "__main__"]
    modules = (import_module(f"{package}.{name}") for name in names)
    return [getattr(module, attribute) for module in modules if hasattr(module, attribute)]
