"""What holds for the options and output of every command."""

import click
import pytest
from click.testing import CliRunner
from helpers import CLI_COMMANDS, cli, refused, swept, table, write

from relaysim.cli.main import main

SINGLE = [
    (name, option.opts[0])
    for name, command in CLI_COMMANDS.items()
    for option in command.params
    if isinstance(option, click.Option) and not option.multiple and not option.is_flag
]


@pytest.mark.parametrize(("command", "option"), SINGLE)
def test_a_repeated_option_is_never_half_ignored(command, option):
    said = refused(command, "c.yaml", option, "1", f"{option}=2")
    assert f"{option} takes one value and is given 2 times; only '2' counts" in said


def test_a_key_set_twice_in_any_spelling_keeps_the_last_and_says_so():
    result = cli("solve", "--set", "theta=0.2", "--set", "θ=0.3")
    assert "only 'θ=0.3' counts" in result.stderr
    assert result.stdout == cli("solve", "--set", "theta=0.3").stdout


def test_repeated_lists_add_up():
    folder = swept("realizations: 2", "--methods", "exact", "--methods", "greedy,direct")
    assert table(folder).method.tolist() == ["exact", "greedy", "direct"]


def test_an_engine_that_is_not_used_is_named():
    assert "--engine has no effect on exact" in cli("solve", "--engine", "cvxpy").stderr


def test_a_console_prints_escapes_for_what_it_cannot_show():
    write("g.csv", "tx,rx,rb,gain_db\nтягач,controller,1,-90\n")
    result = CliRunner(charset="cp1252").invoke(
        main, ["solve", "--channels", "g.csv"], catch_exceptions=False
    )
    assert result.exit_code == 0
    assert "тягач".encode("cp1252", "backslashreplace") in result.stdout_bytes
