"""A plot of one error rate against another, as PNG, PDF or SVG.

It is drawn with Pillow, since matplotlib alone would take half of the light install's 200 MB.
"""

from pathlib import Path
from typing import BinaryIO, NamedTuple
from xml.sax.saxutils import escape

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image, ImageDraw, ImageFont

from cam.files import atomic_write

_WIDTH_PX = 720
_HEIGHT_PX = 540
# The edges of the axes, from the picture's top left corner.
_LEFT_PX = 70
_RIGHT_PX = 696
_TOP_PX = 44
_BOTTOM_PX = 480
_FONT_PX = 16
_TICK_LABEL_GAP_PX = 18  # From an axis to the middle of its numbers.
_AXIS_LABEL_GAP_PX = 44  # From an axis to the middle of its title.
_CURVE_WIDTH_PX = 2
_MARKER_RADIUS_PX = 6
_OVERSAMPLING = 3  # Pillow's lines have hard edges, so they are drawn larger and scaled down
_DOTS_PER_INCH = 120
_TICKS_PERCENT = (0, 1, 2, 5, 10, 20, 50, 100)
_LINEAR_DECADES = 0.4  # the room that 0 to 1% takes; from 1% up, an axis is logarithmic
_LOG_DECADES = 2
_GRID_COLOUR = "#dddddd"
_CURVE_COLOUR = "#1f77b4"
_MARKER_COLOUR = "#ff7f0e"

_Point = tuple[float, float]  # in pixels from the top left corner


class _Line(NamedTuple):
    points: list[_Point]
    colour: str
    width_px: int = 1


class _Label(NamedTuple):
    text: str
    centre: _Point
    upright: bool = True  # otherwise it reads from bottom to top


class _Drawing(NamedTuple):
    lines: list[_Line]
    labels: list[_Label]
    marker: _Point


def plot_trade_off(
    path: Path,
    x_percent: ArrayLike,
    y_percent: ArrayLike,
    chosen: int,
    *,
    x_label: str,
    y_label: str,
    note: str,
) -> None:
    """Write a curve with a marker at index `chosen`, in the format that the path's suffix names."""
    curve = _points(x_percent, y_percent)
    lines, labels = _axes(x_label, y_label)
    lines.append(_Line(list(dict.fromkeys(curve)), _CURVE_COLOUR, _CURVE_WIDTH_PX))
    labels.append(_Label(f"marked: {note}", ((_LEFT_PX + _RIGHT_PX) / 2, _TOP_PX / 2)))
    drawing = _Drawing(lines, labels, curve[chosen])
    file_format = path.suffix[1:].lower()
    with atomic_write(path) as file:
        if file_format == "svg":
            _write_svg(drawing, file)
        else:
            _write_image(drawing, file, file_format)


def _axis_share(percent: ArrayLike) -> np.ndarray:
    """How far along an axis each value stands, from 0 to 1."""
    clipped = np.clip(percent, 0, 100)
    decades = _LINEAR_DECADES * np.minimum(clipped, 1) + np.log10(np.maximum(clipped, 1))
    return decades / (_LINEAR_DECADES + _LOG_DECADES)


def _points(x_percent: ArrayLike, y_percent: ArrayLike) -> list[_Point]:
    x_px = _LEFT_PX + (_RIGHT_PX - _LEFT_PX) * _axis_share(x_percent)
    y_px = _BOTTOM_PX - (_BOTTOM_PX - _TOP_PX) * _axis_share(y_percent)
    return list(zip(x_px.round(1).tolist(), y_px.round(1).tolist(), strict=True))


def _axes(x_label: str, y_label: str) -> tuple[list[_Line], list[_Label]]:
    """The grid, the numbers beside it, and the names of the axes."""
    lines, labels = [], []
    for tick, (x, y) in zip(_TICKS_PERCENT, _points(_TICKS_PERCENT, _TICKS_PERCENT), strict=True):
        lines.append(_Line([(x, _TOP_PX), (x, _BOTTOM_PX)], _GRID_COLOUR))
        lines.append(_Line([(_LEFT_PX, y), (_RIGHT_PX, y)], _GRID_COLOUR))
        labels.append(_Label(str(tick), (x, _BOTTOM_PX + _TICK_LABEL_GAP_PX)))
        labels.append(_Label(str(tick), (_LEFT_PX - _TICK_LABEL_GAP_PX, y)))
    middle_x, middle_y = (_LEFT_PX + _RIGHT_PX) / 2, (_TOP_PX + _BOTTOM_PX) / 2
    labels.append(_Label(x_label, (middle_x, _BOTTOM_PX + _AXIS_LABEL_GAP_PX)))
    labels.append(_Label(y_label, (_LEFT_PX - _AXIS_LABEL_GAP_PX, middle_y), upright=False))
    return lines, labels


def _write_svg(drawing: _Drawing, file: BinaryIO) -> None:
    elements = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH_PX}" height="{_HEIGHT_PX}" '
        f'font-family="sans-serif" font-size="{_FONT_PX}" text-anchor="middle">',
        '<rect width="100%" height="100%" fill="white"/>',
    ]
    for line in drawing.lines:
        points = " ".join(f"{x},{y}" for x, y in line.points)
        stroke = f'stroke="{line.colour}" stroke-width="{line.width_px}"'
        elements.append(f'<polyline points="{points}" fill="none" {stroke}/>')
    for text, (x, y), upright in drawing.labels:
        place = f"translate({x} {y}) rotate({0 if upright else -90})"
        elements.append(f'<text transform="{place}" dy="0.35em">{escape(text)}</text>')
    x, y = drawing.marker
    elements.append(f'<circle cx="{x}" cy="{y}" r="{_MARKER_RADIUS_PX}" fill="{_MARKER_COLOUR}"/>')
    file.write("\n".join([*elements, "</svg>\n"]).encode())


def _write_image(drawing: _Drawing, file: BinaryIO, file_format: str) -> None:
    def enlarged(point: _Point) -> _Point:
        return point[0] * _OVERSAMPLING, point[1] * _OVERSAMPLING

    image = Image.new("RGB", (_WIDTH_PX * _OVERSAMPLING, _HEIGHT_PX * _OVERSAMPLING), "white")
    pen = ImageDraw.Draw(image)
    for line in drawing.lines:
        pen.line(list(map(enlarged, line.points)), line.colour, line.width_px * _OVERSAMPLING)
    pen.circle(enlarged(drawing.marker), _MARKER_RADIUS_PX * _OVERSAMPLING, _MARKER_COLOUR)
    for label in drawing.labels:
        mask = _text_mask(label)
        x, y = enlarged(label.centre)
        image.paste("black", (round(x - mask.width / 2), round(y - mask.height / 2)), mask)
    image.reduce(_OVERSAMPLING).save(file, file_format, dpi=(_DOTS_PER_INCH, _DOTS_PER_INCH))


def _text_mask(label: _Label) -> Image.Image:
    """The label's letters, white on black, centred in an image of their own."""
    size_px = _FONT_PX * _OVERSAMPLING
    font = ImageFont.load_default(size_px)
    mask = Image.new("L", (round(font.getlength(label.text)) + size_px, 2 * size_px))
    centre = mask.width / 2, mask.height / 2
    ImageDraw.Draw(mask).text(centre, label.text, "white", font, anchor="mm")
    return mask if label.upright else mask.rotate(90, expand=True)
