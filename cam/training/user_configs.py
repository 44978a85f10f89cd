"""Reading the configs in a user's own folder, however their editor saved them.

Hydra's own reader takes only plain UTF-8, and overlooks `# @package` unless it is the first thing
in a file. A byte-order mark or a comment above that line would silently move every setting.
"""

import re
from pathlib import Path

from hydra.core.object_type import ObjectType
from hydra.core.plugins import Plugins
from hydra.plugins.config_source import ConfigResult, ConfigSource
from omegaconf import DictConfig, OmegaConf
from yaml import YAMLError

from cam.errors import CamError
from cam.language.textfile import read_lines

SCHEME = "folder"  # A search path names such a folder as folder://PATH.
_PACKAGE = re.compile(r"^#\s*@package\s+(\S+)", re.MULTILINE)


def read_config(file: Path) -> tuple[DictConfig, str | None]:
    """Return a YAML file's settings, and the package that it declares, if any."""
    text = "\n".join(read_lines(file))
    try:
        config = OmegaConf.create(text)
    except YAMLError as error:
        cause = " ".join(str(error).replace('in "<unicode string>", ', "at ").split())
        raise CamError(f"{file}: is not valid YAML: {cause}") from error
    if not isinstance(config, DictConfig):
        raise CamError(f"{file}: must hold settings, written as key: value")
    declared = _PACKAGE.search(text)
    # There is no setting named experiment, so such a file's keys can only be meant globally.
    default = "_global_" if file.parent.name == "experiment" else None
    return config, declared[1] if declared else default


class UserFolder(ConfigSource):
    """Hydra's view of a folder whose files are read by `read_config`."""

    @staticmethod
    def scheme() -> str:
        return SCHEME

    def load_config(self, config_path: str) -> ConfigResult:
        config, package = read_config(self._file(config_path))
        return ConfigResult(self.provider, self.full_path(), config, {"package": package})

    def available(self) -> bool:
        return self.is_group("")

    def is_group(self, config_path: str) -> bool:
        return Path(self.path, config_path).is_dir()

    def is_config(self, config_path: str) -> bool:
        return self._file(config_path).is_file()

    def list(self, config_path: str, results_filter: ObjectType | None) -> list[str]:
        names: list[str] = []
        for entry in sorted(Path(self.path, config_path).iterdir()):
            inner = str(Path(config_path, entry.name))
            self._list_add_result(names, inner, entry.name, results_filter)
        return names

    def _file(self, config_path: str) -> Path:
        return Path(self.path, self._normalize_file_name(config_path))


Plugins.instance().register(UserFolder)
