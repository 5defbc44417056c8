"""The `relaysim` program, which runs a command and turns any error into a message and an exit code."""

import os
from collections.abc import Iterator
from importlib import import_module
from typing import Any

import click

from relaysim.cli.common import say, start_matplotlib, warn
from relaysim.cli.encoding import spell_out_missing_symbols
from relaysim.collector import allow_freezing, collector_paused
from relaysim.errors import InputError, RunError, shown, suggestion
from relaysim.version import __version__

# Each command is the `command` of the module of its name, which is imported only when it is used.
COMMANDS = {
    "sweep": "Run a Monte Carlo sweep, and store its results.",
    "plot": "Draw the figures of stored results.",
    "solve": "Solve one channel realization, and print the schedule.",
    "outage": "Estimate outage probabilities too small for plain Monte Carlo.",
    "place": "Find how many relays a site needs, and where to put them.",
    "report": "Check the paper's statements against stored results.",
    "init": "Copy the example configs into a folder.",
}
_DRAWING = ("plot", "place", "report")


def _overridden(command: click.Command, ctx: click.Context, arguments: list[str]) -> Iterator[str]:
    """Yield a warning for each option or --set key that is given twice, since only its last value counts."""
    lenient = click.Context(command, parent=ctx, resilient_parsing=True)  # other faults are click's to report
    values, _, given = command.make_parser(lenient).parse_args(list(arguments))
    for option in command.params:
        if not isinstance(option, click.Option) or option.is_flag or given.count(option) < 2:
            continue
        name, own = option.opts[0], values[option.name or ""]
        if not option.multiple:
            yield f"{name} takes one value and is given {given.count(option)} times; only {shown(own)} counts"
        elif option.metavar == "KEY=VALUE":
            from relaysim.config.values import plain_key

            keys = [plain_key(text.partition("=")[0]) for text in own]
            for key, last in dict(zip(keys, own, strict=True)).items():
                if keys.count(key) > 1:
                    yield (
                        f"{name} gives one key {keys.count(key)} times; only {shown(last)} counts. "
                        "To run each value, list them under 'sweep' in a config"
                    )


class _Commands(click.Group):
    def main(self, *arguments: Any, **options: Any) -> Any:
        # Before numpy loads, so that neither this process nor its workers start BLAS threads.
        for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
            os.environ.setdefault(name, "1")
        spell_out_missing_symbols()
        allow_freezing(True)
        return super().main(*arguments, **options)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        with collector_paused():
            if cmd_name in _DRAWING:
                start_matplotlib()
            return import_module(f"relaysim.cli.{cmd_name}").command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        if args[0] not in COMMANDS and not args[0].startswith("-") and not ctx.resilient_parsing:
            ctx.fail(f"No such command {shown(args[0])}{suggestion(args[0], COMMANDS)}")
        name, command, arguments = super().resolve_command(ctx, args)
        if command and not ctx.resilient_parsing:
            warn(_overridden(command, ctx, arguments))
        return name, command, arguments

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise  # click ends quietly
        except (InputError, RunError) as error:
            say(f"Error: {error}")
            ctx.exit(2 if isinstance(error, InputError) else 1)
        except OSError as error:
            say(f"Error: {error.filename}: {error.strerror}" if error.filename else f"Error: {error}")
        except MemoryError:
            say("Error: out of memory; use fewer workers or a smaller scenario")
        except KeyboardInterrupt:
            say("\nInterrupted.")
            if ctx.invoked_subcommand in ("sweep", "outage", "place"):
                say("Finished work is kept. To continue, run the same command without --fresh.")
        ctx.exit(1)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="relaysim")
def main() -> None:
    """Simulate the ultra-reliable low-latency (URLLC) uplink of a factory with relays.

    relaysim picks each robot's relay, resource block and power so that the total power is least, as in
    arXiv 2106.02677.

    \b
    Start with:
      relaysim init configs
      relaysim sweep configs/fig4.yaml
      relaysim plot results/
    """
