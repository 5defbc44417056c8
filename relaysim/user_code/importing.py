"""This module imports the object that a name such as `module:function` stands for."""

import importlib
import sys
import traceback
from contextlib import redirect_stdout
from typing import Any

from relaysim.collector import allow_freezing
from relaysim.errors import InputError, shown, suggestion
from relaysim.user_code.modules import PrivateModules


def is_module_name(text: str) -> bool:
    return all(part.isidentifier() for part in text.split("."))


def split_name(name: str) -> tuple[str, str]:
    module, _, path = name.partition(":")
    module = module.replace("\\", "/").removesuffix(".py").removeprefix("./").replace("/", ".")
    if not is_module_name(module) or not is_module_name(path):
        raise InputError(f"{shown(name)} is not of the form module:function")
    return module, path


def imported_object(name: str, modules: PrivateModules) -> Any:
    module, path = split_name(name)
    allow_freezing(False)
    try:
        with modules.visible(), redirect_stdout(sys.stderr):
            found = importlib.import_module(module)
    except (Exception, SystemExit) as error:
        files = {source.path for source in modules.sources.values()}
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename in files]
        place = f"{frames[-1].filename}, line {frames[-1].lineno}" if frames else module
        cause = f" (caused by {type(error.__cause__).__name__}: {error.__cause__})" if error.__cause__ else ""
        raise InputError(f"{place}: cannot be imported: {type(error).__name__}: {error}{cause}") from None
    for part in path.split("."):
        if not hasattr(found, part):
            known = [key for key in dir(found) if not key.startswith("_")]
            raise InputError(f"{module} has no function {shown(path)}{suggestion(part, known)}")
        found = getattr(found, part)
    return found
