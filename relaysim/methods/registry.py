"""This module finds a scheduling method by its name, and gives built-in and users' methods one interface."""

from dataclasses import dataclass

from relaysim.code_identity import revision
from relaysim.errors import InputError, shown, suggestion
from relaysim.methods import baselines
from relaysim.methods.answer import Answer
from relaysim.methods.batched import BatchedMethod
from relaysim.methods.custom import check_users, run_users
from relaysim.methods.exact import exact
from relaysim.methods.sca.method import solve_by_sca
from relaysim.methods.sca.penalties import PENALTIES
from relaysim.methods.sca.user_penalty import ScaMethod
from relaysim.model.keys.rules import check_rules
from relaysim.model.problem import Problems
from relaysim.model.scenario import Scenario
from relaysim.user_code import UserFunction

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


@dataclass(frozen=True)
class Method:
    """A built-in scheduling method. Its subclass `CustomMethod` holds a user's function in `custom`."""

    name: str
    engine: str = "auto"
    custom: UserFunction | None = None

    @property
    def iterative(self) -> bool:
        """Whether the method is based on successive convex approximation (SCA), as the paper's two are."""
        return self.name in _SCA

    @property
    def batched(self) -> bool:
        return False

    @property
    def identity(self) -> str:
        """The database key of the method's stored runs. It changes with a user's code or the solver."""
        return self.identity_with(self.custom.digest if self.custom else "")

    def identity_with(self, digest: str) -> str:
        variant = "-".join(filter(None, (digest, self.engine if self.iterative else "")))
        name = self.name.replace("#", "%23")  # the store reads what follows a # as a version
        return f"{name}/{variant}/{revision()}"

    def check(self, scenario: Scenario) -> None:
        """Raise an InputError if the scenario has a setting that this method cannot honour."""
        if self.iterative:
            check_rules("sca", scenario, self.name)

    def __call__(self, problems: Problems) -> Answer:
        if not self.iterative:
            return _ONE_PASS[self.name](problems)
        penalty, _, pruned = self.name.partition("-")
        return solve_by_sca(problems, PENALTIES[penalty], self.engine, pruned=bool(pruned))


@dataclass(frozen=True, kw_only=True)
class CustomMethod(Method):
    custom: UserFunction

    @property
    def iterative(self) -> bool:
        return isinstance(self.custom.target, ScaMethod)

    @property
    def batched(self) -> bool:
        return isinstance(self.custom.target, BatchedMethod)

    def check(self, scenario: Scenario) -> None:
        with self.custom.running() as method:
            check_users(self.name, method, scenario)

    def __call__(self, problems: Problems) -> Answer:
        with self.custom.running() as method:
            return run_users(method, problems, self.engine)


def check_engine(engine: str) -> None:
    if engine not in ENGINES:
        raise InputError(f"unknown engine {shown(engine)}{suggestion(engine, ENGINES)}")


def find_method(name: str, engine: str = "auto") -> Method:
    """Return the built-in method of this name, or load a user's method given as `module:function`."""
    check_engine(engine)
    if ":" in name:
        from relaysim.user_code.loading import load  # which the built-in methods need not wait for

        return CustomMethod(name, engine, custom=load(name, also=(ScaMethod,)))
    if name not in NAMES:
        raise InputError(f"unknown method {shown(name)}{suggestion(name, NAMES)}")
    return Method(name, engine)
