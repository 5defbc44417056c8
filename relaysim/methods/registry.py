"""Methods by name: what each can honour, how it runs, and what identifies its results."""

from dataclasses import dataclass

from relaysim.errors import InputError, SettingError, shown, suggestion
from relaysim.methods import baselines
from relaysim.methods.answer import Answer
from relaysim.methods.custom import call_on_each
from relaysim.methods.exact import exact
from relaysim.methods.sca.method import solve_by_sca
from relaysim.methods.sca.penalties import PENALTIES
from relaysim.model.problem import Problems
from relaysim.model.scenario import KEYS, Scenario
from relaysim.user_code import UserFunction, load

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

# Raise this when a correction changes results: stored runs are then computed again, not mixed in.
_REVISION = 1


@dataclass(frozen=True)
class Method:
    name: str
    engine: str = "auto"
    custom: UserFunction | None = None

    @property
    def iterative(self) -> bool:
        return self.name in _SCA

    @property
    def identity(self) -> str:
        """Equal only for methods that give the same results."""
        variant = self.custom.digest if self.custom else self.engine if self.iterative else ""
        return f"{self.name}/{variant}/{_REVISION}"

    def check(self, scenario: Scenario) -> None:
        """Refuse a scenario that the method would not solve as stated."""
        if not self.iterative:
            return
        for key, value in scenario.changed().items():
            if not KEYS[key].convex:
                raise SettingError(key, f"{self.name} cannot honour {key}: {value}; use exact or a baseline")
        if scenario.routes > _MAX_SCA_ROUTES or scenario.M > _MAX_SCA_RBS:
            raise SettingError(
                "M", f"{self.name} takes at most {_MAX_SCA_ROUTES:,} routes and M={_MAX_SCA_RBS:,}; use exact"
            )

    def __call__(self, problems: Problems) -> Answer:
        if self.custom:
            with self.custom.running() as function:
                return call_on_each(function, problems)
        if not self.iterative:
            return _ONE_PASS[self.name](problems)
        penalty, _, pruned = self.name.partition("-")
        return solve_by_sca(problems, PENALTIES[penalty], self.engine, pruned=bool(pruned))


def find_method(name: str, engine: str = "auto") -> Method:
    """A built-in method, or a user's `module:function`."""
    if engine not in ENGINES:
        raise InputError(f"unknown engine {shown(engine)}{suggestion(engine, ENGINES)}")
    if ":" in name:
        return Method(name, custom=load(name))
    if name not in NAMES:
        raise InputError(f"unknown method {shown(name)}{suggestion(name, NAMES)}")
    return Method(name, engine)
