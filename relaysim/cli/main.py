"""The `relaysim` command, and how errors end it."""

import os
from typing import Any

import click

from relaysim.cli import init, place, plot, report, solve, sweep
from relaysim.cli.common import say
from relaysim.errors import InputError, RunError
from relaysim.version import __version__


class _Commands(click.Group):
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
            say("\nInterrupted." + kept * (ctx.invoked_subcommand == "sweep"))
        ctx.exit(1)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="relaysim")
def main() -> None:
    """Least-power relay, resource block and power allocation for factory uplinks (arXiv 2106.02677).

    \b
    Start with:
      relaysim init configs
      relaysim sweep configs/fig4.yaml
      relaysim plot results/
    """
    # Before numpy loads, so that neither this process nor its workers start BLAS threads.
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")


for module in (sweep, plot, solve, place, report, init):
    main.add_command(module.command)
