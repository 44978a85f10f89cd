"""Reading files of templates in either YAML format, and merging them."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from cam.errors import CamError
from cam.language.intents.document import Keys, fail, keys_of, merge, placed, read_document, text_of
from cam.language.intents.home_assistant import home_assistant_tree
from cam.language.intents.reading import Reading
from cam.language.intents.rhino import rhino_tree
from cam.language.intents.tree import NEVER, Templates, choice
from cam.language.lexicon import normalise_text, primary_language

_HOME_ASSISTANT_KEYS = ("intents", "lists", "expansion_rules", "skip_words")
_RHINO_KEYS = ("expressions", "slots", "macros")


class TemplateFiles:
    """The merged content of a user's files."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self._name = ", ".join(map(str, paths))
        self._home_assistant: Keys = placed(Keys(), self._name)
        self._rhino: Keys = placed(Keys(), self._name)
        self.language: str | None = None  # That the files declare.
        for path in dict.fromkeys(paths):
            self._add(read_document(path))

    def templates(
        self, language: str | None, entries: Collection[str], opened: Mapping[str, int]
    ) -> Templates:
        """Reads the templates as words of a language. `opened` lists get these capacities."""
        reading = Reading(language, entries, opened)
        trees = home_assistant_tree(self._home_assistant, reading), rhino_tree(self._rhino, reading)
        root, notes = choice(trees), reading.notes()
        if root is NEVER:
            cause = notes[0] if notes else "expected `intents:`, or `expressions:` under `context:`"
            raise CamError(f"{self._name}: no sentence can be offered; {cause}")
        return Templates(root, list(reading.intents), reading.places, notes, reading.open_lists)

    def _add(self, document: Keys) -> None:
        if "language" in document:
            language = text_of(document["language"], "a language's code")
            code = normalise_text(language)
            if primary_language(code) != primary_language(self.language or code):
                fail(language, f"its language is {language}, and another file's is {self.language}")
            self.language = code or self.language
        if "context" in document:
            merge(self._rhino, keys_of(document["context"], "`expressions:` under `context:`"))
        elif any(key in document for key in _HOME_ASSISTANT_KEYS):
            merge(self._home_assistant, document)
        elif any(key in document for key in _RHINO_KEYS):
            merge(self._rhino, document)
        elif "responses" not in document:  # Home Assistant keeps its replies beside its sentences.
            fail(
                document,
                "holds no templates: Home Assistant's have `intents:` or `lists:` at the top, and "
                "Rhino's have `context:`",
            )
