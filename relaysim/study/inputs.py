"""The files that a config's run reads."""

from pathlib import Path

from relaysim.config.reader import Config
from relaysim.study.scenarios import channel_source


def input_files(config: Config) -> list[Path]:
    """The config itself and every file that it names. No result may take the place of one."""
    names = (config.scenario.get("channels"), *config.sweep.get("channels", ()), config.place.floor_plan)
    sources = (Path(config.source), *(channel_source(config, name) for name in names if name))
    return [source for source in sources if isinstance(source, Path)]
