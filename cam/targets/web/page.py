"""The web page: one HTML file that holds its script, its style, the runtime and the model.

Being one file, it also works when opened from the disk, where a browser lets a page load nothing.
"""

import hashlib
from base64 import b64encode
from collections.abc import Mapping, Sequence
from html import escape
from string import Template

from cam.reference import Model
from cam.targets.sentences import all_sentences, example_sentences, in_good_english
from cam.targets.web.module import module_source
from cam.targets.web.wasm import TEMPLATES

_MAX_LISTED = 500  # words or phrases in one list
_EXAMPLE_COUNT = 8  # of a grammar's sentences
# They follow cam.mjs in one script, and use its names and each other's.
_SCRIPTS = ("results.js", "model.js", "microphone.js", "files.js", "names.js", "start.js")


def render_page(
    blob: bytes, models: Mapping[str, Model], wasm: bytes, dictionary: bytes, title: str
) -> str:
    """Return index.html for a blob, whose vocabularies are `models`. `dictionary` may be empty."""
    capture_url = f"data:text/javascript;base64,{_base64(_template('capture.js').encode())}"
    parts = [module_source(), f'const CAPTURE_URL = "{capture_url}";', *map(_template, _SCRIPTS)]
    script = "\n".join(parts)
    style = _template("page.css")
    policy = (  # with which the browser itself refuses every request
        "default-src 'none'; base-uri 'none'; form-action 'none'; img-src data:; "
        f"style-src {_hash_source(style)}; "
        f"script-src {_hash_source(script)} 'wasm-unsafe-eval' data:"
    )
    return Template(_template("index.html")).substitute(
        policy=policy,
        title=escape(title),
        style=style,
        script=script,
        things_to_say=_things_to_say(models),
        model_bytes=f"{len(blob):,}",
        model=_base64(blob),
        wasm=_base64(wasm),
        dictionary=_base64(dictionary),
    )


def _things_to_say(models: Mapping[str, Model]) -> str:
    model, *_ = models.values()
    if model.mode == "spot":
        return _list("Anywhere in your speech:", model.phrase_texts)
    parts = [_list("First:", model.phrase_texts)]
    for name, vocabulary in models.items():
        lists = _commands(vocabulary)
        parts.append(f'<div data-vocabulary="{escape(name)}">\n{lists}\n</div>')
    return "\n".join(parts)


def _commands(model: Model) -> str:
    wakes = model.mode == "wake"
    words = [word for word in dict.fromkeys(model.words) if word]
    commands = words if model.graph.is_list else all_sentences(model, _MAX_LISTED)
    if commands:
        caption = "Then:" if wakes else "One at a time, with a pause after it:"
        return _list(caption, in_good_english(commands))
    examples = example_sentences(model, _EXAMPLE_COUNT)
    caption = "Then, for example:" if wakes else "For example:"
    known = _list("The words that it knows:", sorted(words), tag="summary")
    return f"{_list(caption, examples)}\n<details>{known}</details>"


def _list(caption: str, texts: Sequence[str], tag: str = "p") -> str:
    if not texts:
        return ""
    if len(texts) > _MAX_LISTED:
        caption += f" (the first {_MAX_LISTED} of {len(texts):,})"
    items = "\n".join(f'<li dir="auto">{escape(text)}</li>' for text in texts[:_MAX_LISTED])
    return f"<{tag}>{caption}</{tag}>\n<ul>\n{items}\n</ul>"


def _template(name: str) -> str:
    return (TEMPLATES / "page" / name).read_text(encoding="utf-8")


def _base64(data: bytes) -> str:
    return b64encode(data).decode()


def _hash_source(text: str) -> str:
    """How a content security policy names one inline script or style."""
    return f"'sha256-{_base64(hashlib.sha256(text.encode()).digest())}'"
