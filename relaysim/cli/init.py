"""relaysim init"""

from pathlib import Path

import click

from relaysim.cli import common
from relaysim.files.writing import make_folder, write_text


def shipped_configs() -> Path:
    """Inside the package in a wheel, and beside it in a checkout."""
    package = Path(__file__).parents[1]
    installed = package / "shipped_configs"
    return installed if installed.is_dir() else package.parent / "configs"


@click.command("init")
@click.argument("folder", metavar="DIR", type=common.PATH)
def command(folder: Path) -> None:
    """Copy the shipped configs into DIR. Files that are already there are left alone."""
    shipped, written = shipped_configs(), 0
    for source in sorted(shipped.rglob("*.yaml")):
        target = folder / source.relative_to(shipped)
        make_folder(target.parent)
        if not target.exists():
            write_text(target, source.read_text(encoding="utf-8"))
            written += 1
        elif target.read_bytes() != source.read_bytes():
            common.say(f"Kept your {target}, which differs from the shipped one")
    common.say(f"Wrote {written} configs to {folder}. Try: relaysim sweep {folder / 'paper' / 'fig4.yaml'}")
