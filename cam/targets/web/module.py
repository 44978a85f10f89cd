"""cam.mjs, the JavaScript module. It is one file, so that it is easy to copy and to embed."""

from cam.targets.web.wasm import TEMPLATES

_PARTS = ("recognizer.js", "names.js", "resampler.js", "loading.js")


def module_source() -> str:
    """Returns the parts in templates/module/, joined."""
    return "\n".join((TEMPLATES / "module" / part).read_text(encoding="utf-8") for part in _PARTS)
