"""The `relaysim` command, and how errors end it."""

import os
import sys
from collections.abc import Iterator
from typing import Any

import click

from relaysim.cli import init, outage, place, plot, report, solve, sweep
from relaysim.cli.common import say, warn
from relaysim.errors import InputError, RunError, shown
from relaysim.version import __version__


def _overridden(command: click.Command, ctx: click.Context, arguments: list[str]) -> Iterator[str]:
    """Of an option with one value, or of a key, the last counts. Scripts rely on that, so it only warns."""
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
        for stream in (sys.stdout, sys.stderr):
            if hasattr(stream, "reconfigure"):  # what the console cannot show is printed as an escape
                stream.reconfigure(errors="backslashreplace")
        return super().main(*arguments, **options)

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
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
            kept = " Finished runs are kept; the same command, without --fresh, carries on."
            say("\nInterrupted." + kept * (ctx.invoked_subcommand in ("sweep", "outage")))
        ctx.exit(1)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="relaysim")
def main() -> None:
    """Least-power relay, resource block and power allocation for factory uplinks (arXiv 2106.02677).

    \b
    Start with:
      relaysim init configs
      relaysim sweep configs/paper/fig4.yaml
      relaysim plot results/
    """


for module in (sweep, plot, solve, outage, place, report, init):
    main.add_command(module.command)
