"""The licence and the credits that go with every package and web folder."""

from pathlib import Path

import cam.pretrained

_LICENCE = Path(__file__).with_name("LICENSE.txt")  # a copy of the project's, which installs lack
_CREDITS = Path(cam.pretrained.__file__).with_name("CREDITS.txt")
_CREDITS_PREFACE = (
    "Any model may have been compiled, adapted or trained from one of cam's bundled models, so\n"
    "their credits go with every package. They do not apply to a model that was trained from\n"
    "nothing on your own recordings.\n\n"
)


def notice_files() -> dict[str, str]:
    """Returns each file's text by its name, which leaves a project's own LICENSE alone."""
    return {
        "LICENSE-cam.txt": _LICENCE.read_text(encoding="utf-8"),
        "CREDITS-cam.txt": _CREDITS_PREFACE + _CREDITS.read_text(encoding="utf-8"),
    }
