"""What a model offers to Wyoming clients."""

from dataclasses import dataclass

from wyoming.info import AsrModel, AsrProgram, Attribution, Info, WakeModel, WakeProgram

from cam.recognizer import Recognizer

_ATTRIBUTION = Attribution(name="cam", url="")


@dataclass(frozen=True)
class Service:
    """A model as it is served."""

    recognizer: Recognizer
    name: str
    languages: list[str]  # the tags that clients may ask it for
    channel: int | None = None  # of several, from 0; by default the one with the speech
    title: str = ""  # that Home Assistant shows; by default the server makes one from `name`

    @property
    def detects(self) -> bool:
        """Whether it offers wake-word detection."""
        return self.recognizer.mode != "commands"

    @property
    def transcribes(self) -> bool:
        """Whether it offers speech-to-text."""
        return self.recognizer.mode != "spot"

    def info(self) -> Info:
        """Return the answer to a `describe` event."""
        return Info(
            asr=[self._asr_program()] if self.transcribes else [],
            wake=[self._wake_program()] if self.detects else [],
        )

    def _asr_program(self) -> AsrProgram:
        model = AsrModel(
            name=self.name,
            attribution=_ATTRIBUTION,
            installed=True,
            description=self.name,
            version=None,
            languages=self.languages,
        )
        return AsrProgram(
            name=self.title,
            attribution=_ATTRIBUTION,
            installed=True,
            description="Speech-to-text for a list of commands or a grammar",
            version=None,
            models=[model],
        )

    def _wake_program(self) -> WakeProgram:
        """Each phrase is a model of its own, since that is what a user picks from."""
        models = [
            WakeModel(
                name=phrase,
                attribution=_ATTRIBUTION,
                installed=True,
                description=phrase,
                version=None,
                languages=self.languages,
                phrase=phrase,
            )
            for phrase in self.recognizer.phrases
        ]
        return WakeProgram(
            name=self.title,
            attribution=_ATTRIBUTION,
            installed=True,
            description="Wake-word detection for typed phrases",
            version=None,
            models=models,
        )
