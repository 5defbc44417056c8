"""This module makes a `UserFunction` from a name with `load`, or from a Python object with `wrap`."""

import ast
import re
import sys
import warnings
from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any
from uuid import uuid4

from relaysim.errors import InputError, shown
from relaysim.files.digest import digest
from relaysim.user_code.fingerprint import Fingerprint, weights_digests
from relaysim.user_code.function import Payload, UserFunction
from relaysim.user_code.importing import imported_object, is_module_name, split_name
from relaysim.user_code.modules import (
    ModuleSource,
    PrivateModules,
    callers_modules,
    edited_since_import,
    find_sources,
    read_source,
    syntax_nodes,
    users_file,
)


def load(name: str, also: tuple[type, ...] = ()) -> UserFunction:
    """Load the user's function `module:name`. It may also be an instance of one of the classes in `also`.

    A module that the caller has already imported is used as it is in memory. Any other is read from its file.
    """
    module, path = split_name(name)
    sources = () if module == "__main__" else find_sources([module])
    held = callers_modules(sources)
    modules = PrivateModules(sources, held)
    if not sources and module not in sys.modules and not _installed(module):
        raise InputError(f"no module '{module}' in the working folder or on Python's path")
    target = imported_object(name, modules)
    if not callable(target) and not isinstance(target, also):
        raise InputError(f"{module} has no function {shown(path)}: that is {shown(target)}")
    source_digest = digest([(source.module, source.text) for source in sources])
    if held or not sources:
        _warn_of_edits(sources, held)
        with modules.visible():
            function = wrap(target, name)
    else:
        unnamed = [module for key, module in modules.imported.items() if key not in modules.sources]
        sources += _sources_of(unnamed)
        files = [(source.module, source.text) for source in sources]
        function = UserFunction(Payload(name, digest(files, *_weights(sources)), sources, None, uuid4()))
        function._loaded = target, modules
    function.source_digest = source_digest if sources else ""
    return function


def wrap(target: Any, name: str | None = None) -> UserFunction:
    """Copy a callable in its present state into a `UserFunction`, named `python:` and its name by default."""
    from relaysim.user_code.pickling import pickled

    if isinstance(target, UserFunction):
        return target
    name = name or default_name(target)
    try:
        fingerprint = Fingerprint(target)
    except RecursionError:
        raise InputError(f"{name} refers to data that is nested too deeply; create that inside it") from None
    # Modules that it imports only when it runs: the caller's as they are in memory, others as source.
    sources = find_sources(sorted(filter(is_module_name, fingerprint.imports)))
    held = callers_modules(sources)
    code = fingerprint.digest, fingerprint.of(held), [(source.module, source.text) for source in sources]
    defining = _sources_of(sys.modules[module] for module in sorted(fingerprint.modules))
    _warn_of_edits(defining, callers_modules(defining))
    identity = digest(code, _weights(sources, fingerprint.texts, beside=defining))
    try:
        function = UserFunction(
            Payload(name, identity, sources, pickled((target, held), fingerprint.modules), uuid4())
        )
        function.target  # noqa: B018 - a copy that cannot be loaded fails here, not on a worker
    except Exception as cause:
        try:
            by_name = pickled((target, {}))
        except Exception:
            raise InputError(
                f"{name} uses something that cannot be copied to a worker ({cause}); create that inside it"
            ) from None
        sources += defining + find_sources(sorted(fingerprint.modules))
        function = UserFunction(Payload(name, identity, sources, by_name, uuid4()))
        function._loaded = target, PrivateModules(sources, callers_modules(sources))
        function._caution = (
            f"{name} uses something that cannot be copied ({cause}), so workers import its modules from "
            "their source and do not see values that were changed after the import"
        )
    return function


def default_name(target: Any) -> str:
    inner = getattr(target, "func", target)  # of a functools.partial
    return "python:" + re.sub(r"\W", "", getattr(inner, "__name__", type(inner).__name__))


def _installed(module: str) -> bool:
    try:
        return find_spec(module) is not None
    except ImportError:
        return False


def _sources_of(modules: Iterable[ModuleType]) -> tuple[ModuleSource, ...]:
    return tuple(
        read_source(module.__name__, path)
        for module in modules
        if (path := users_file(module)) and Path(path).is_file()
    )


def _weights(
    sources: tuple[ModuleSource, ...], texts: Iterable[str] = (), beside: tuple[ModuleSource, ...] = ()
) -> list[str]:
    constants = (
        node.value for source in sources for node in syntax_nodes(source) if isinstance(node, ast.Constant)
    )
    named = [*texts, *(value for value in constants if isinstance(value, str))]
    return weights_digests(named, (Path(source.path).parent for source in sources + beside))


def _warn_of_edits(sources: Iterable[ModuleSource], held: dict[str, ModuleType]) -> None:
    for source in sources:
        if source.module in held and edited_since_import(held[source.module], source):
            warnings.warn(
                f"{source.path} was edited after you imported it, and the imported code is what runs; "
                f"call importlib.reload({source.module}) to use the edit",
                stacklevel=2,
            )
