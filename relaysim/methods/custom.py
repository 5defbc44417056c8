"""This module runs a user's own scheduling method: a plain function, a generator of iterations, a function of
a whole batch of realizations, or a penalty term for successive convex approximation."""

import operator
import traceback
from collections.abc import Callable, Collection, Generator, Iterable, Mapping, Set
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np

from relaysim.errors import InputError, shown
from relaysim.methods.answer import Answer
from relaysim.methods.batched import BatchedMethod
from relaysim.methods.sca.user_penalty import ScaMethod
from relaysim.model.draw import Draw
from relaysim.model.keys.rules import check_rules
from relaysim.model.problem import Problems
from relaysim.model.scenario import Scenario
from relaysim.model.schedule import UNSERVED, Routes

RobotRoutes = Iterable[tuple[int, int] | None]
MethodFunction = Callable[[Draw], RobotRoutes | Iterable[RobotRoutes]]
UserMethod = MethodFunction | BatchedMethod | ScaMethod


def check_users(name: str, method: UserMethod, scenario: Scenario) -> None:
    if isinstance(method, ScaMethod):
        check_rules("sca", scenario, name)
        try:
            method.check(scenario)
        except InputError as error:
            raise InputError(f"{name}: {error}") from error.__cause__


def run_users(method: UserMethod, problems: Problems, engine: str, catch: bool = True) -> Answer:
    """Run a user's method on a batch. With `catch`, an exception fails the runs instead of being raised."""
    if isinstance(method, ScaMethod):
        return method.solve(problems, engine)
    if not isinstance(method, BatchedMethod):
        return call_on_each(method, problems, catch)
    try:
        return method.solve(problems)
    except (Exception, SystemExit) as error:
        if not catch:
            raise
        draws = len(problems.realizations)
        nobody = Routes(*np.full((2, draws, problems.scenario.K), UNSERVED))
        return Answer(nobody, errors=dict.fromkeys(range(draws), _explained(error)))


def is_users_method(candidate: Any) -> bool:
    return callable(candidate) or isinstance(candidate, ScaMethod)


def python_name(method: UserMethod) -> str:
    """Return the default name of a method passed from Python: `python:` and the name of its function."""
    from relaysim.user_code.loading import default_name

    if isinstance(method, ScaMethod):
        return default_name(method.penalty).replace(":lambda", ":sca")
    return default_name(method.function if isinstance(method, BatchedMethod) else method)


def call_on_each(function: MethodFunction, problems: Problems, catch: bool = True) -> Answer:
    """Run a user's function or generator on each realization. With `catch`, an exception fails one run."""
    draws, scenario, shape = len(problems.realizations), problems.scenario, problems.price_w.shape[1:]
    chosen = np.full((2, draws, scenario.K), UNSERVED)
    iterations, iterates, errors = np.zeros(draws, int), [], {}
    for index in range(draws):
        iterating = False
        try:
            result = function(Draw(problems, index))
            if iterating := isinstance(result, Generator):
                head = list(islice(result, 1))
                # A generator may also spell out a single schedule, by yielding each robot's route in turn.
                if head and _is_route(head[0]):
                    head += islice(result, scenario.K)
                    iterating = len(head) != scenario.K or not all(map(_is_route, head))
                result = chain(head, result)
            if not iterating:
                chosen[:, index] = _as_indices(result, shape)
                continue
            for schedule in islice(result, scenario.max_iterations):
                iterates.append(_as_indices(schedule, shape))
                chosen[:, index] = iterates[-1]
                iterations[index] += 1
            if not iterations[index]:
                errors[index] = "iteration 1: the generator yielded nothing; it must yield each schedule"
        except (Exception, SystemExit) as error:
            where = f"iteration {iterations[index] + 1}: " if iterating else ""
            if not catch:
                if iterating:
                    error.add_note(f"The method failed in iteration {iterations[index] + 1}.")
                raise
            errors[index] = where + _explained(error)
    yielded = Routes(*np.stack(iterates, axis=1)) if iterates else None
    converged = iterations < scenario.max_iterations
    return Answer(Routes(*chosen), iterations, converged, errors=errors, iterates=yielded)


def _is_route(item: Any) -> bool:
    """Return whether an item that a user's method yielded is one robot's route, and not a whole schedule."""
    return item is None or (isinstance(item, Collection) and [*map(np.isscalar, item)] == [True, True])


def _explained(error: BaseException) -> str:
    """Format an exception and its causes as a traceback that leaves out this package's own frames."""
    parts: list[str] = []
    link: traceback.TracebackException | None = traceback.TracebackException.from_exception(error)
    lead = ""
    while link:
        frames = [frame for frame in link.stack if Path(frame.filename).parent != Path(__file__).parent]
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
