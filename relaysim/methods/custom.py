"""A user's own method: one function from a draw to a route for each robot."""

import operator
import pickle
import sys
import traceback
from collections.abc import Callable, Iterable, Mapping, Set
from contextlib import redirect_stdout
from dataclasses import dataclass
from typing import Any

import numpy as np

from relaysim.errors import InputError, shown, suggestion
from relaysim.files.digest import digest
from relaysim.methods.answer import Answer
from relaysim.methods.sources import ModuleSource, find_sources, import_from_sources
from relaysim.model.draw import Draw
from relaysim.model.problem import Problems
from relaysim.model.schedule import UNSERVED, Routes

MethodFunction = Callable[[Draw], Iterable[tuple[int, int] | None]]


@dataclass(frozen=True)
class CustomMethod:
    """Carries its source text, so that every worker runs the same code without needing the file."""

    module: str
    function: str
    sources: tuple[ModuleSource, ...]

    @property
    def digest(self) -> str:
        return digest([(source.module, source.text) for source in self.sources])

    def __call__(self, problems: Problems) -> Answer:
        function = getattr(import_from_sources(self.module, self.sources), self.function)
        with redirect_stdout(sys.stderr):  # stdout is kept for results
            return call_on_each(function, problems)


@dataclass(frozen=True)
class CallableMethod:
    """A function object with all that it refers to, as it was when the sweep began."""

    pickled: bytes
    digest: str

    def __call__(self, problems: Problems) -> Answer:
        with redirect_stdout(sys.stderr):
            return call_on_each(pickle.loads(self.pickled), problems)


def find_custom(name: str) -> CustomMethod:
    module_name, _, function = name.partition(":")
    module_name = module_name.removesuffix(".py").removeprefix("./").replace("/", ".")
    if not all(part.isidentifier() for part in (*module_name.split("."), function)):
        raise InputError(f"{shown(name)} is not of the form module:function")
    sources = find_sources(module_name)
    try:
        with redirect_stdout(sys.stderr):
            module = import_from_sources(module_name, sources)
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if frame.filename in {source.path for source in sources}]
        place = f"{own[-1].filename}, line {own[-1].lineno}" if own else module_name
        cause = f" (caused by {type(error.__cause__).__name__}: {error.__cause__})" * bool(error.__cause__)
        raise InputError(f"{place}: cannot be imported: {type(error).__name__}: {error}{cause}") from None
    if not callable(getattr(module, function, None)):
        functions = [key for key, value in vars(module).items() if callable(value)]
        raise InputError(f"{module_name} has no function {shown(function)}{suggestion(function, functions)}")
    return CustomMethod(module_name, function, sources)


def call_on_each(function: MethodFunction, problems: Problems, catch: bool = True) -> Answer:
    """With `catch`, an exception fails that one run and its traceback is kept for the user."""
    chosen = np.full((2, len(problems.realizations), problems.scenario.K), UNSERVED)
    errors = {}
    for index in range(len(problems.realizations)):
        try:
            chosen[:, index] = _as_indices(function(Draw(problems, index)), problems.price_w.shape[1:])
        except (Exception, SystemExit) as error:
            if not catch:
                raise
            errors[index] = _explained(error)
    return Answer(Routes(*chosen), errors=errors)


def _explained(error: BaseException) -> str:
    """The error and its frames in the user's code, then likewise each error that it was raised from."""
    parts: list[str] = []
    link: traceback.TracebackException | None = traceback.TracebackException.from_exception(error)
    lead = ""
    while link:
        frames = [frame for frame in link.stack if frame.filename != __file__]
        parts += [lead, *link.format_exception_only(), *traceback.format_list(frames)]
        for member in link.exceptions or ():
            parts += ["holding ", *member.format()]
        lead = "caused by " if link.__cause__ else "while handling "
        link = link.__cause__ or (None if link.__suppress_context__ else link.__context__)
    return "".join(parts).rstrip()


def _as_indices(result: Any, shape: tuple[int, ...]) -> Any:
    robots, modes, rbs = shape
    listed = isinstance(result, Iterable) and not isinstance(result, str | Mapping | Set)
    routes = list(result) if listed and getattr(result, "shape", None) != () else []
    if len(routes) != robots:
        raise ValueError(
            f"a method returns one (mode, rb) or None for each of {robots} robots, not {shown(result)}"
        )
    pairs = [(UNSERVED, UNSERVED)] * robots
    for robot, route in enumerate(routes):
        if route is not None:
            try:
                mode, rb = pairs[robot] = tuple(map(operator.index, route))  # type: ignore[assignment]
            except (TypeError, ValueError):
                raise TypeError(
                    f"robot {robot + 1} got {shown(route)}; a method returns for each robot (mode, rb), two "
                    "whole numbers that index its price_w, or None, and relaysim sets the powers"
                ) from None
            if not (0 <= mode < modes and 0 <= rb < rbs):
                raise ValueError(
                    f"robot {robot + 1}'s route {mode, rb} is not an index into {modes} modes, {rbs} RBs"
                )
    return np.transpose(pairs)
