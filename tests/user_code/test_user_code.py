import importlib
import pickle
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from helpers import write
from scipy import stats

from relaysim.errors import InputError
from relaysim.user_code.loading import load, wrap

NOTEBOOK = """
import dataclasses, enum, functools, sys
import numba, numpy as np, scipy.stats
from relaysim.user_code.loading import wrap

class Kind(enum.Enum):
    A = 1

@dataclasses.dataclass
class Rule:
    names: frozenset = frozenset({"a", "b", "c", "d"})
    @functools.cached_property
    def size(self): return len(self.names) + Kind.A.value

@numba.njit
def twice(x): return 2 * x

@functools.cache
def offset(): return 1

WORDS, NOISE, PPF = {"x", "y", "z", "w"}, np.random.default_rng(), scipy.stats.gamma(2).ppf
def pick(x): return twice.py_func(x) + Rule().size + offset() + len(WORDS) + 0 * NOISE.random() * PPF(0.5)
print(wrap(pick).digest, wrap(pick)(1))
"""


@pytest.fixture
def imported(monkeypatch):
    """Imports a module from the working folder, as a notebook does."""
    monkeypatch.syspath_prepend(Path.cwd())
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield importlib.import_module
    for name in ("mine", "helper"):
        sys.modules.pop(name, None)


def cell(text, **values):
    scope = {"__name__": "__main__", **values}
    exec(text, scope)
    return scope


def test_a_digest_is_the_same_after_a_restart(monkeypatch):
    printed = set()
    for seed in (1, 2):
        monkeypatch.setenv("PYTHONHASHSEED", str(seed))
        printed.add(subprocess.check_output([sys.executable, "-c", "\n" * seed + NOTEBOOK], text=True))
    (line,) = printed
    assert line.split()[1] == "12.0"


@pytest.mark.parametrize(
    "text",
    [
        "import functools\n@functools.cache\ndef g(): return {}\ndef f(): return g()",
        "class A:\n    @staticmethod\n    def g(): return {}\ndef f(): return A.g()",
        "class A:\n    @property\n    def g(self): return {}\n    def __call__(self): return self.g\nf = A()",
        "import numpy as np\nW = np.array([{}])\ndef f(): return [W[i] for i in [0]][0]",
        "def f(x={}): return x",
        "f = (lambda x: lambda: x)({})",
        "import numpy as np\ng = np.vectorize(lambda x: {})\ndef f(): return g(0)",
    ],
)
def test_a_digest_follows_what_the_function_uses(text):
    first, again, edited = (wrap(cell(text.format(value))["f"]) for value in (1, 1, 2))
    assert first == again != edited
    assert len({first, again, edited}) == 2
    assert (first(), edited()) == (1, 2)


def test_any_callable_is_taken_with_its_parameters():
    first, again, other = (wrap(stats.gamma(shape, scale=0.5).ppf) for shape in (2, 2, 3))
    assert first == again != other
    assert (str(first), repr(first)) == ("python:ppf", f"UserFunction('python:ppf', '{first.digest}')")
    assert wrap(partial(pow, 2)) != wrap(partial(pow, 3))
    assert load("math:sqrt")(4) == 2
    write("mine.py", "from scipy import stats\nlaw = stats.gamma(2, scale=0.5)\nsize = 3\n")
    assert load("mine:law.ppf")(0.3) == first(0.3)
    with pytest.raises(InputError, match="no function 'size'"):
        load("mine:size")


def test_a_copy_leaves_the_callers_class_and_values_alone():
    scope = cell(
        "class A:\n    def g(self): return X\ndef f(): CALLS.append(1); return A().g()", X=1, CALLS=[]
    )
    function = wrap(scope["f"])
    scope["X"] = 2
    assert (function(), scope["A"]().g(), scope["CALLS"]) == (1, 2, [])


@pytest.mark.parametrize("statement", ["import helper", "helper = __import__('hel' + 'per')"])
def test_an_edit_to_a_helpers_helper_or_to_weights_is_seen(statement, imported):
    write("mine.py", f"{statement}\ndef f(): return helper.g()\n")
    write(
        "helper.py", "import numpy as np\ndef g():\n    from deep import X\n    return X + np.load('w.npy')\n"
    )
    found = []
    for x, weight in ((1, 10), (2, 10), (2, 20)):
        write("deep.py", f"X = {x}")
        np.save("w.npy", weight)
        function = load("mine:f")
        found.append((function(), function.digest))
    values, digests = zip(*found, strict=True)
    assert values == (11, 12, 22)
    assert digests[1] != digests[2]
    assert not {"mine", "helper", "deep"} & sys.modules.keys()


def test_the_callers_modules_are_used_and_left_alone(imported):
    write("mine.py", "X = 1\ndef f():\n    import helper\n    return X + helper.Y\n")
    write("helper.py", "Y = 10\n")
    mine, helper = imported("mine"), imported("helper")
    before = load("mine:f")
    mine.X, helper.Y = 2, 20
    after = load("mine:f")
    assert (before(), after(), before == after) == (11, 22, False)
    assert (sys.modules["mine"], sys.modules["helper"]) == (mine, helper)
    write("mine.py", "def f(): return 300\n")
    with pytest.warns(UserWarning, match=r"importlib.reload\(mine\)"):
        assert load("mine:f")() == 22
    importlib.reload(mine)
    assert load("mine:f")() == 300


def test_an_edit_between_the_import_and_the_first_use_is_pointed_out(imported, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    write("mine.py", "X = 1\ndef f(): return X\n")
    mine = imported("mine")
    write("mine.py", "X = 20\ndef f(): return X\n")
    for take in (lambda: load("mine:f"), lambda: wrap(mine.f)):
        with pytest.warns(UserWarning, match="edited after you imported it"):
            take()
    importlib.reload(mine)
    assert load("mine:f")() == 20


def test_functions_run_in_a_process_that_lacks_their_files(imported, monkeypatch):
    write("code/helper.py", "Y = 10\n")
    write("code/mine.py", "X = 1\ndef f():\n    from helper import Y\n    return X + Y\n")
    with open("code/mine.py", "a") as file:  # noqa: PTH123
        file.write("import threading\nLOCK = threading.Lock()\ndef g():\n    with LOCK: return 5\n")
    monkeypatch.syspath_prepend("code")
    functions = [load("mine:f"), load("mine:g")]
    mine = imported("mine")
    mine.X = 2
    functions += [load("mine:f"), wrap(mine.f), wrap(mine.g)]
    with pytest.warns(UserWarning, match="workers import its modules"):
        write("sent", pickle.dumps(functions))
    shutil.rmtree("code")
    script = "import pickle; print([f() for f in pickle.load(open('sent', 'rb'))])"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[11, 5, 12, 12, 5]\n"


def test_a_module_that_git_checked_out_with_windows_line_ends_is_the_same_code():
    digests = set()
    for line_end in (b"\n", b"\r\n"):
        Path("mine.py").write_bytes(b"def pick(x):\n    return x\n".replace(b"\n", line_end))
        digests.add(load("mine:pick").digest)
    assert len(digests) == 1
