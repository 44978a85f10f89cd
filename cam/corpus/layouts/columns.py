"""What a manifest's columns mean, whether it is a table or JSON."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path

from cam.audio.channels import parse_channel
from cam.corpus.paths import Locator, speaker_in_name
from cam.corpus.recordings import segment_times
from cam.corpus.types import Utterance
from cam.errors import CamError
from cam.language.lexicon import normalise_text

Row = tuple[str, dict[str, str]]  # its place for messages, and its cells by column


def _timed(*names: str, units: Sequence[str] = ("", "s", "sec", "secs", "seconds")) -> str:
    return " ".join(name + unit for name in names for unit in units)


_STARTS = ("start", "starttime", "begin", "offset")
_ENDS = ("end", "endtime", "stop")
_COLUMN_NAMES = {  # without case, spaces or punctuation; an earlier name wins over a later one
    "path": "path filepath audiopath audiofilepath wavpath file filename audiofile wavfilename "
    "wavfile audio wav clip recording",
    "text": "text transcript transcription sentence words word command phrase label class wrd",
    "speaker": "speaker speakerid speakername spk spkid clientid talker",
    "channel": "channel",
    "start": _timed(*_STARTS),
    "end": _timed(*_ENDS),
    "duration": _timed("duration"),
    "start_ms": _timed(*_STARTS, units=["ms"]),
    "end_ms": _timed(*_ENDS, units=["ms"]),
    "duration_ms": _timed("duration", units=["ms"]),
}

log = logging.getLogger(__name__)


def plain_name(cell: str) -> str:
    """A column's name without case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", cell.lower())


def find_columns(header: Sequence[str]) -> dict[str, int]:
    """The place of each known column among these plain names. Empty without a path and a text."""
    columns = {
        column: header.index(found[0])
        for column, names in _COLUMN_NAMES.items()
        if (found := [name for name in names.split() if name in header])
    }
    return columns if {"path", "text"} <= set(columns) else {}


def warn_of_unused_times(header: Sequence[str], path: Path) -> None:
    """Name a column that seems to give segments in a unit that is not known, such as samples."""
    if not {"start", "start_ms"} & set(find_columns(header)):
        for name in (name for name in header if name.startswith(_STARTS)):
            log.warning(f"{path}: the column {name} is not used; give start and end in seconds")


def utterances_of(rows: Sequence[Row], locator: Locator, path: Path) -> list[Utterance]:
    """Make an utterance of each row."""
    channels = _channels({cells.get("channel", "") for _, cells in rows} - {""}, path)
    speakers = {name: normalise_text(name) for name in {row.get("speaker", "") for _, row in rows}}
    utterances = []
    for where, cells in rows:
        if not cells.get("path") or "text" not in cells:
            raise CamError(f"{where}: the row has no {'text' if cells.get('path') else 'path'}")
        file = locator.find(cells["path"])
        speaker = speakers[cells.get("speaker", "")] or speaker_in_name(file.stem)
        channel = channels.get(cells.get("channel", ""))
        utterances.append(Utterance(file, cells["text"], speaker, *_times(cells, where), channel))
    return utterances


def _channels(written: set[str], path: Path) -> dict[str, int | None]:
    """Channels count from 1, or from 0 in a list that has a 0."""
    numbers = {cell: re.sub(r"[.,]0+$", "", cell) for cell in written}  # as spreadsheets save them
    if "0" in numbers.values() and all(number.isdecimal() for number in numbers.values()):
        return {cell: int(number) for cell, number in numbers.items()}
    channels = {cell: parse_channel(number) for cell, number in numbers.items()}
    if unknown := sorted(cell for cell, channel in channels.items() if channel is None):
        log.warning(f"{path}: the channel column is not used, since {unknown[0]!r} is no channel")
        return {}
    return channels


def _times(cells: dict[str, str], where: str) -> tuple[float, float | None]:
    """A duration counts only beside a start: alone, it is the whole file's, and often rounded."""
    start, end = _seconds(cells, "start", where), _seconds(cells, "end", where)
    if start is not None and end is None:
        duration = _seconds(cells, "duration", where)
        end = None if duration is None else start + duration
    return (0.0, None) if start is None and end is None else segment_times(start or 0, end, where)


def _seconds(cells: dict[str, str], column: str, where: str) -> float | None:
    for name, per_second in ((column, 1), (f"{column}_ms", 1000)):
        if cell := cells.get(name):
            if per_second > 1 and re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", cell):
                raise CamError(f"{where}: {cell!r} ms is ambiguous; write it without a separator")
            try:
                return float(cell.replace(",", ".")) / per_second
            except ValueError as error:
                raise CamError(
                    f"{where}: cells such as {cell!r} are not times in seconds"
                ) from error
    return None
