"""The command-line options, and the functions that print messages, that several commands use."""

import os
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from relaysim.errors import InputError, RunError

if TYPE_CHECKING:
    from relaysim.model.channel.measured import Measured

PATH = click.Path(path_type=Path, readable=False)

out_option = click.option(
    "--out",
    type=PATH,
    default="results",
    metavar="DIR",
    show_default=True,
    help="Write the results to DIR/NAME, where NAME is the config's name.",
)
realizations_option = click.option(
    "--realizations", metavar="R", help="Run R Monte Carlo realizations, in place of the config's number."
)
seed_option = click.option("--seed", metavar="S", help="Use this random seed in place of the config's.")
set_option = click.option(
    "--set",
    "assignments",
    metavar="KEY=VALUE",
    multiple=True,
    help="Set a scenario key to one value, even if the config sweeps it. May be repeated.",
)
engine_option = click.option(
    "--engine",
    type=click.Choice(["auto", "cvxpy"], case_sensitive=False),
    default="auto",
    show_default=True,
    help="How NCP and QP solve their convex problems: auto uses relaysim's fast solver, "
    "and cvxpy is a much slower way to check it.",
)


def say(message: str) -> None:
    click.echo(message, err=True)


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        say(f"Warning: {message}")


def raise_together(faults: Sequence[InputError | RunError]) -> None:
    """End the command with the messages of all these errors, if any. The first one sets the exit code."""
    if faults:
        kind = InputError if isinstance(faults[0], InputError) else RunError
        raise kind("\n".join(dict.fromkeys(map(str, faults))))


def say_surveys(surveys: Iterable["Measured | None"]) -> None:
    """Print a summary of what was read from each channel file, once for each file."""
    for summary in dict.fromkeys(survey.summary for survey in surveys if survey):
        say(summary)


@contextmanager
def warnings_said() -> Iterator[None]:
    """Collect the Python warnings raised inside the block, and then print each as a "Warning:" line."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        # A deprecation is a matter between two libraries, though pyparsing's are UserWarnings too.
        warnings.simplefilter("ignore", DeprecationWarning)
        yield
    warn(dict.fromkeys(str(warning.message) for warning in caught))


def start_matplotlib() -> None:
    """Import matplotlib, ignoring MPLBACKEND: commands only write files, and that backend may be missing."""
    os.environ.pop("MPLBACKEND", None)
    try:
        import matplotlib.font_manager  # noqa: F401
    except (OSError, ValueError) as error:
        raise RunError(
            f"matplotlib cannot start ({error}); set MPLCONFIGDIR to an empty folder that you can write to"
        ) from None
