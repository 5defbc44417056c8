import shutil

import pytest
from helpers import ROOT, cli, refused, solved, swept, table, write

CONFIG = "realizations: 45\nscenario: {K: 3}\n"
DIAGONAL = "def pick(draw):\n    return [(0, robot) for robot in range(draw.scenario.K)]\n"


def test_the_example_runs_on_all_workers_with_the_same_draws():
    shutil.copytree(ROOT / "examples", "examples")
    folder = swept(CONFIG, "--methods", "exact,examples.hardest_first:schedule", "--workers", 2)
    power_w = table(folder, "runs").pivot(index="realization", columns="method", values="power_w")
    gap = power_w["examples.hardest_first:schedule"] / power_w["exact"]
    assert gap.min() == 1
    assert (gap == 1).mean() > 0.7
    cli("plot", folder, "--format", "svg")


def test_a_method_may_call_solve_and_print():
    write(
        "again.py",
        (
            "import relaysim\ndef pick(draw):\n    print('hello')\n"
            "    return [(r.relay or 0, r.rb - 1) for r in relaysim.solve(draw).robots]\n"
        ),
    )
    assert table(swept(CONFIG, "--methods", "exact,again:pick")).gap_max.tolist() == [0, 0]
    assert solved("--method", "again.py:pick")["power_w"] == solved()["power_w"]


def test_editing_a_method_or_its_helper_does_not_reuse_rows():
    write(
        "own.py", "def pick(draw):\n    from helper import MODE\n    return [(MODE, k) for k in range(3)]\n"
    )
    write("helper.py", "MODE = 0\n")
    arguments = ("sweep", write("s.yaml", CONFIG), "--methods", "exact,own:pick")
    assert "90 runs computed" in cli(*arguments).stderr
    assert " 0 runs computed" in cli(*arguments).stderr
    write("helper.py", "MODE = 1\n")
    assert "45 runs computed" in cli(*arguments).stderr
    assert table("results/s").relay1_share[1] == 1
    write("own.py", DIAGONAL)
    assert "45 runs computed" in cli(*arguments).stderr
    assert table("results/s").direct_share[1] == 1


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("return [1 / 0]", 'own.py", line 3'),
        ("raise SystemExit(0)", "SystemExit"),
        ("return [(0, 0)] * 3", "shares its resource block"),
        ("return [(0, -1), None, None]", "is not an index"),
        ("return [(0.0, 1.5), None, None]", "TypeError"),
        ("return draw.price_w.min(axis=(1, 2))", "relaysim sets the powers"),
        ("return [(0, 0, 0.1)] * 3", "returns for each robot (mode, rb)"),
        ("return draw.price_w.min()", "for each of 3 robots"),
        ("return {0: (0, 0), 1: (0, 1), 2: (0, 2)}", "for each of 3 robots"),
        ("raise ValueError('outer') from KeyError('inner')", "caused by KeyError: 'inner'"),
        ("try: 1 / 0\n        except Exception: {}[1]", "while handling ZeroDivisionError"),
        ("return None", "for each of 3 robots"),
        ("draw.price_w[:] = 0", "read-only"),
    ],
)
def test_errors_are_shown_and_their_runs_stay_in_the_table(body, message):
    write(
        "own.py",
        (
            f"def pick(draw):\n    if draw.realization == 7:\n        {body}\n"
            "    return [(0, 0), (0, 1), (0, 2)]\n"
        ),
    )
    for _ in range(2):  # from the store too
        shown = cli("sweep", write("s.yaml", CONFIG), "--methods", "own:pick", code=1).stderr
        assert "own:pick failed in 1 run(s), first at realization 7" in shown
        assert message in shown
    runs = table("results/s", "runs")
    assert len(runs) == 45
    assert runs[runs.status == "failed"].realization.tolist() == [7]
    if "1 / 0]" in body:
        assert "runs failed" in cli("plot", "results", "--format", "svg").stderr


@pytest.mark.parametrize(
    ("source", "name", "message"),
    [
        (DIAGONAL, "nowhere:pick", "no module 'nowhere'"),
        (DIAGONAL, "own:pik", "did you mean 'pick'"),
        (DIAGONAL, "own:", "module:function"),
        ("def pick(:\n", "own:pick", "SyntaxError"),
        ("\nimport not_installed\n", "own:pick", "own.py, line 2"),
    ],
)
def test_a_method_that_cannot_be_loaded_is_refused(source, name, message):
    write("own.py", source)
    assert message in refused("sweep", write("s.yaml", CONFIG), "--methods", name)
