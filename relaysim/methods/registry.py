"""Methods by name: what each can honour, how it runs, and what identifies its results."""

from dataclasses import dataclass
from typing import Any

from relaysim.code_identity import revision
from relaysim.errors import InputError, SettingError, shown, suggestion
from relaysim.methods import baselines
from relaysim.methods.answer import Answer
from relaysim.methods.batched import BatchedMethod
from relaysim.methods.custom import MethodFunction, call_on_batch, call_on_each
from relaysim.methods.exact import exact
from relaysim.methods.sca.method import solve_by_sca
from relaysim.methods.sca.penalties import PENALTIES
from relaysim.methods.sca.user_penalty import ScaMethod
from relaysim.model.problem import Problems
from relaysim.model.scenario import KEYS, Scenario
from relaysim.user_code import UserFunction, load
from relaysim.user_code.function import default_name

UserMethod = MethodFunction | BatchedMethod | ScaMethod

ENGINES = ("auto", "cvxpy")
_SCA = ("ncp", "qp", "ncp-pruned", "qp-pruned")
_ONE_PASS = {
    "exact": exact,
    "direct": baselines.direct,
    "nearest-relay": baselines.nearest_relay,
    "greedy": baselines.greedy,
    "random": baselines.random,
}
NAMES = (*_SCA, *_ONE_PASS)

_MAX_SCA_ROUTES, _MAX_SCA_RBS = 2_000_000, 2_000


@dataclass(frozen=True)
class Method:
    name: str
    engine: str = "auto"
    custom: UserFunction | None = None

    @property
    def iterative(self) -> bool:
        return isinstance(self.custom.target, ScaMethod) if self.custom else self.name in _SCA

    @property
    def batched(self) -> bool:
        return self.custom is not None and isinstance(self.custom.target, BatchedMethod)

    @property
    def identity(self) -> str:
        """Methods that are known to give other results have other identities."""
        return self.identity_with(self.custom.digest if self.custom else "")

    def identity_with(self, digest: str) -> str:
        variant = "-".join(filter(None, (digest, self.engine if self.iterative else "")))
        return f"{self.name}/{variant}/{revision()}"

    def check(self, scenario: Scenario) -> None:
        """Refuse a scenario that the method would not solve as stated, or a faulty penalty."""
        if self.custom:
            with self.custom.running() as method:
                check_users(self.name, method, scenario)
        elif self.iterative:
            _check_convex(self.name, scenario)

    def __call__(self, problems: Problems) -> Answer:
        if self.custom:
            with self.custom.running() as method:
                return run_users(method, problems, self.engine)
        if not self.iterative:
            return _ONE_PASS[self.name](problems)
        penalty, _, pruned = self.name.partition("-")
        return solve_by_sca(problems, PENALTIES[penalty], self.engine, pruned=bool(pruned))


def _check_convex(name: str, scenario: Scenario) -> None:
    for key, value in scenario.changed().items():
        # Without imperfect CSI, speed only matters from one cycle to the next.
        if not KEYS[key].convex and (key != "robot_speed_mps" or scenario.imperfect_csi):
            raise SettingError(key, f"{name} cannot honour {key}: {value}; use exact or a baseline")
    if scenario.routes > _MAX_SCA_ROUTES or scenario.M > _MAX_SCA_RBS:
        raise SettingError(
            "M", f"{name} takes at most {_MAX_SCA_ROUTES:,} routes and M={_MAX_SCA_RBS:,}; use exact"
        )


def check_users(name: str, method: UserMethod, scenario: Scenario) -> None:
    if isinstance(method, ScaMethod):
        _check_convex(name, scenario)
        try:
            method.check(scenario)
        except InputError as error:
            raise InputError(f"{name}: {error}") from error.__cause__


def run_users(method: UserMethod, problems: Problems, engine: str, catch: bool = True) -> Answer:
    """With `catch`, an exception in a scheduling function fails its runs, and its traceback is kept."""
    if isinstance(method, ScaMethod):
        return method.solve(problems, engine)
    if isinstance(method, BatchedMethod):
        return call_on_batch(method, problems, catch)
    return call_on_each(method, problems, catch)


def is_users_method(candidate: Any) -> bool:
    return callable(candidate) or isinstance(candidate, ScaMethod)


def python_name(method: UserMethod) -> str:
    """The name of a method that is given as an object: `python:` and the name of its function."""
    if isinstance(method, ScaMethod):
        return default_name(method.penalty).replace(":lambda", ":sca")
    return default_name(method.function if isinstance(method, BatchedMethod) else method)


def check_engine(engine: str) -> None:
    if engine not in ENGINES:
        raise InputError(f"unknown engine {shown(engine)}{suggestion(engine, ENGINES)}")


def find_method(name: str, engine: str = "auto") -> Method:
    """A built-in method, or a user's `module:name`."""
    check_engine(engine)
    if ":" in name:
        return Method(name, engine, load(name, also=(ScaMethod,)))
    if name not in NAMES:
        raise InputError(f"unknown method {shown(name)}{suggestion(name, NAMES)}")
    return Method(name, engine)
