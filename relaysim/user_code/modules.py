"""This module finds the source of a user's modules, and imports private copies that other code cannot see."""

import ast
import os
import struct
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from importlib.abc import MetaPathFinder, SourceLoader
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import cache_from_source, decode_source, resolve_name, spec_from_loader
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

_LIBRARY_FOLDERS = tuple(
    f"{folder}{os.sep}" for folder in (Path(os.__file__).parent, Path(__file__).parents[1])
)
_INSTALL_FOLDERS = {"site-packages", "dist-packages"}
# sys.modules belongs to the whole process, so one thread at a time runs users' code.
_LOCK = threading.RLock()
# For each file that the caller has imported: the module's spec, which a reload replaces, and the file's text.
_FIRST_SEEN: dict[str, tuple[object, bytes]] = {}


class ModuleSource(NamedTuple):
    module: str
    path: str
    text: bytes


def read_source(module: str, path: str) -> ModuleSource:
    """Read a module's file with Unix line ends, so that a checkout on Windows has the same hash."""
    return ModuleSource(module, path, Path(path).read_bytes().replace(b"\r\n", b"\n"))


def is_library(path: str) -> bool:
    """Return whether a file belongs to Python, relaysim or an installed package, and not to the user."""
    return path.startswith(_LIBRARY_FOLDERS) or not _INSTALL_FOLDERS.isdisjoint(Path(path).parts)


def users_file(module: object) -> str | None:
    """Return the path of a module's Python file if the user wrote that module, and otherwise None."""
    path = vars(module).get("__file__") if type(module) is ModuleType else None
    return path if isinstance(path, str) and path.endswith(".py") and not is_library(path) else None


def find_sources(modules: Iterable[str]) -> tuple[ModuleSource, ...]:
    """Return the source of the user's modules with these names, and of the user's modules that they import.

    They are looked for in the working folder, and then on Python's path.
    """
    folders = [Path(folder).absolute() for folder in (".", *sys.path)]
    found: dict[str, ModuleSource] = {}
    for module in modules:
        root = next((folder for folder in folders if _locate(folder, module)), None)
        waiting = [module]
        while root and waiting:
            name = waiting.pop()
            if name.partition(".")[0] == "relaysim":
                continue  # a clone in the working folder must not stand in for the installed package
            path = _locate(root, name)
            if name in found or (path and is_library(str(path))):
                continue
            if path:
                found[name] = read_source(name, str(path))
                waiting += _imports(found[name])
            elif any(other.startswith(f"{name}.") for other in found):  # a folder with no __init__.py
                found[name] = ModuleSource(name, str(root.joinpath(*name.split("."), "__init__.py")), b"")
            if name in found and "." in name:
                waiting.append(name.rpartition(".")[0])
    return tuple(sorted(found.values()))


def _locate(root: Path, module: str) -> Path | None:
    stem = root.joinpath(*module.split("."))
    return next((path for path in (stem / "__init__.py", stem.with_suffix(".py")) if path.is_file()), None)


def syntax_nodes(source: ModuleSource) -> Iterator[ast.AST]:
    try:
        return ast.walk(ast.parse(decode_source(source.text)))
    except (SyntaxError, ValueError):
        return iter(())  # importing the module reports it


def _imports(source: ModuleSource) -> Iterator[str]:
    """Yield the name of everything that a source file imports, since any of them may be a module."""
    package = source.module if source.path.endswith("__init__.py") else source.module.rpartition(".")[0]
    for node in syntax_nodes(source):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            try:
                base = resolve_name("." * node.level + (node.module or ""), package)
            except ImportError:
                continue
            yield from (base, *(f"{base}.{alias.name}" for alias in node.names))


def callers_modules(sources: Iterable[ModuleSource]) -> dict[str, ModuleType]:
    """Return the modules among `sources` that this process has already imported from those files."""
    return {
        source.module: sys.modules[source.module]
        for source in sources
        if (path := users_file(sys.modules.get(source.module)))
        and Path(path).resolve() == Path(source.path).resolve()
    }


def edited_since_import(module: ModuleType, source: ModuleSource) -> bool:
    spec, text = _FIRST_SEEN.get(source.path, (None, b""))
    if spec and spec is module.__spec__:
        return text != source.text
    if type(module.__loader__) is SourceFileLoader and not sys.dont_write_bytecode:
        # The import left the file's time and size in the header of its compiled copy (PEP 552).
        with suppress(OSError, struct.error):
            flags, *then = struct.unpack_from("<3I", Path(cache_from_source(source.path)).read_bytes(), 4)
            now = Path(source.path).stat()
            if not flags and then != [int(now.st_mtime) & 0xFFFFFFFF, now.st_size]:
                return True
    _FIRST_SEEN[source.path] = module.__spec__, source.text
    return False


class _Loader(SourceLoader):
    def __init__(self, source: ModuleSource) -> None:
        self.source = source

    def get_filename(self, fullname: str) -> str:
        return self.source.path

    def get_data(self, path: str) -> bytes:
        return self.source.text if path == self.source.path else Path(path).read_bytes()


class PrivateModules(MetaPathFinder):
    """Imports a user's modules from saved source text. They can be imported only inside `with visible()`."""

    def __init__(self, sources: Iterable[ModuleSource], imported: dict[str, ModuleType]) -> None:
        self.sources = {source.module: source for source in sources}
        self.imported = dict(imported)

    def find_spec(self, fullname: str, path: Any, target: Any = None) -> ModuleSpec | None:
        source = self.sources.get(fullname)
        return spec_from_loader(fullname, _Loader(source)) if source else None

    @contextmanager
    def visible(self) -> Iterator[None]:
        with _LOCK:
            if self in sys.meta_path:
                yield
                return
            names = {*self.sources, *self.imported}
            hidden = {name: sys.modules.pop(name) for name in names if name in sys.modules}
            sys.modules.update(self.imported)
            newest = next(reversed(sys.modules))
            sys.meta_path.insert(0, self)
            try:
                yield
            finally:
                sys.meta_path.remove(self)
                # A helper that the source does not name, as with importlib, must not outlive an edit either.
                names.update(name for name in _imported_after(newest) if users_file(sys.modules[name]))
                self.imported = {name: sys.modules.pop(name) for name in names if name in sys.modules}
                sys.modules.update(hidden)


def _imported_after(module: str) -> list[str]:
    if next(reversed(sys.modules)) == module:
        return []
    names = list(sys.modules)
    return names[names.index(module) + 1 :] if module in names else []
