"""A snapshot of a user's module and the modules beside it that it imports, and importing from that."""

import ast
import importlib
import sys
import threading
from collections.abc import Iterator
from importlib.abc import MetaPathFinder, SourceLoader
from importlib.machinery import ModuleSpec
from importlib.util import decode_source, resolve_name, spec_from_loader
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from relaysim.errors import InputError


class ModuleSource(NamedTuple):
    module: str
    path: str
    text: bytes


def find_sources(module: str) -> tuple[ModuleSource, ...]:
    """Look in the working folder, then on Python's path. Installed libraries are not followed."""
    root = next(
        (folder for folder in map(Path.absolute, map(Path, (".", *sys.path))) if _locate(folder, module)),
        None,
    )
    if root is None:
        raise InputError(f"no module '{module}' in the working folder or on Python's path")
    installed = root.name in ("site-packages", "dist-packages")
    found: dict[str, ModuleSource] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        package = name.partition(".")[0]
        if name in found or package == "relaysim" or (installed and package != module.partition(".")[0]):
            continue
        path = _locate(root, name)
        if path:
            found[name] = ModuleSource(name, str(path), path.read_bytes())
            waiting += _imports(found[name])
        elif any(other.startswith(f"{name}.") for other in found):
            found[name] = ModuleSource(name, str(root.joinpath(*name.split("."), "__init__.py")), b"")
        if name in found and "." in name:
            waiting.append(name.rpartition(".")[0])
    return tuple(sorted(found.values()))


def _locate(root: Path, module: str) -> Path | None:
    stem = root.joinpath(*module.split("."))
    return next((path for path in (stem / "__init__.py", stem.with_suffix(".py")) if path.is_file()), None)


def _imports(source: ModuleSource) -> Iterator[str]:
    """Every name that may be a module imported by the source, inside functions too."""
    package = source.module if source.path.endswith("__init__.py") else source.module.rpartition(".")[0]
    try:
        for node in ast.walk(ast.parse(decode_source(source.text))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = resolve_name("." * node.level + (node.module or ""), package)
                yield from (base, *(f"{base}.{alias.name}" for alias in node.names))
    except (SyntaxError, ValueError, ImportError):
        return  # importing the module reports it


class _Loader(SourceLoader):
    def __init__(self, source: ModuleSource) -> None:
        self.source = source

    def get_filename(self, fullname: str) -> str:
        return self.source.path

    def get_data(self, path: str) -> bytes:
        return self.source.text


class _Finder(MetaPathFinder):
    def __init__(self) -> None:
        self.sources: dict[str, ModuleSource] = {}

    def find_spec(self, fullname: str, path: Any, target: Any = None) -> ModuleSpec | None:
        source = self.sources.get(fullname)
        return spec_from_loader(fullname, _Loader(source)) if source else None


_FINDER, _LOCK = _Finder(), threading.Lock()


def import_from_sources(module: str, sources: tuple[ModuleSource, ...]) -> ModuleType:
    """Import the snapshot, in place of any earlier version that this process holds."""
    with _LOCK:
        if _FINDER not in sys.meta_path:
            sys.meta_path.insert(0, _FINDER)
        if any(_FINDER.sources.get(source.module) != source for source in sources):
            for source in sources:
                _FINDER.sources[source.module] = source
                sys.modules.pop(source.module, None)
        return importlib.import_module(module)
