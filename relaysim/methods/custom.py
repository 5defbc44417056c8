"""A user's own method: one function from a draw to a route for each robot."""

import hashlib
import operator
import sys
import traceback
from collections.abc import Callable, Iterable
from contextlib import redirect_stdout
from dataclasses import dataclass
from typing import Any

import numpy as np

from relaysim.errors import InputError, shown, suggestion
from relaysim.methods.answer import Answer
from relaysim.methods.sources import Source, find_sources, import_from_sources
from relaysim.model.draw import Draw
from relaysim.model.problem import Problems
from relaysim.model.schedule import UNSERVED, Routes

MethodFunction = Callable[[Draw], Iterable[tuple[int, int] | None]]


@dataclass(frozen=True)
class CustomMethod:
    """Carries its source text, so that every worker runs the same code without needing the file."""

    module: str
    function: str
    sources: tuple[Source, ...]

    @property
    def digest(self) -> str:
        text = repr([(source.module, source.text) for source in self.sources])
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    def __call__(self, problems: Problems) -> Answer:
        function = getattr(import_from_sources(self.module, self.sources), self.function)
        with redirect_stdout(sys.stderr):  # stdout is kept for results
            return call_on_each(function, problems)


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
        raise InputError(f"{place}: cannot be imported: {type(error).__name__}: {error}") from None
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
            frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename != __file__]
            lines = [*traceback.format_exception_only(error), *traceback.format_list(frames)]
            errors[index] = "".join(lines).rstrip()
    return Answer(Routes(*chosen), errors=errors)


def _as_indices(result: Any, shape: tuple[int, ...]) -> Any:
    robots, modes, rbs = shape
    routes = list(result) if isinstance(result, Iterable) else []
    if len(routes) != robots:
        raise ValueError(
            f"a method returns one (mode, rb) or None for each of {robots} robots, not {shown(result)}"
        )
    pairs = [(UNSERVED, UNSERVED)] * robots
    for robot, route in enumerate(routes):
        if route is not None:
            mode, rb = pairs[robot] = tuple(map(operator.index, route))  # type: ignore[assignment]
            if not (0 <= mode < modes and 0 <= rb < rbs):
                raise ValueError(
                    f"robot {robot + 1}'s route {mode, rb} is not an index into {modes} modes, {rbs} RBs"
                )
    return np.transpose(pairs)
