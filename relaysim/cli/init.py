"""The command `relaysim init`, which copies the example configs into a folder."""

import shutil
from pathlib import Path

import click

from relaysim.cli import common
from relaysim.files.writing import make_folder


def shipped_configs() -> Path:
    """Return the folder of example configs: inside the package if installed, and beside it in a clone."""
    package = Path(__file__).parents[1]
    installed = package / "shipped_configs"
    return installed if installed.is_dir() else package.parent / "configs"


@click.command("init")
@click.argument("folder", metavar="DIR", type=common.PATH)
def command(folder: Path) -> None:
    """Copy the example configs into DIR. Files that are already there are not overwritten."""
    shipped, written = shipped_configs(), 0
    for source in sorted(shipped.rglob("*.yaml")):
        target = folder / source.relative_to(shipped)
        make_folder(target.parent)
        if not target.exists() and not target.is_symlink():
            shutil.copyfile(source, target)  # from now on the file is the user's
            written += 1
        elif not target.is_file() or target.read_bytes() != source.read_bytes():
            common.say(f"Kept your {target}, which differs from the shipped one")
    common.say(f"Wrote {written} configs to {folder}. Try: relaysim sweep {folder / 'paper' / 'fig4.yaml'}")
