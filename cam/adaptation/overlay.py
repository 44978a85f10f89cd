"""What adaptation has learnt, apart from the blob. See docs/adaptation.md for the saved form."""

import zlib
from dataclasses import dataclass, replace

import numpy as np

from cam.adaptation.enrolling import no_templates, weighted
from cam.adaptation.means import Offsets
from cam.adaptation.settings import Method, Options
from cam.errors import CamError
from cam.packing.codebook import codebook_section
from cam.packing.fields import Writer, join_sections
from cam.reference import Model
from cam.reference.base.container import CHECKSUM_BYTES, Reader, Tag, split_sections
from cam.reference.frontend.envelope import envelope_size
from cam.reference.scoring.codebook import MAX_SIZE
from cam.reference.search.templates import COUNT_BITS, MAX_CODES, Templates

MAGIC = b"CAO\x01"
# Past this many templates, the method "auto" saves their RAM and only moves the means, if it can.
_MOST_AUTO_ROWS = 4096


@dataclass
class Overlay:
    """The moved means and the templates of one speaker. Either may be absent."""

    offsets: Offsets | None
    templates: Templates | None

    @classmethod
    def empty(cls, model: Model, options: Options, name: str = "model") -> "Overlay":
        """Make the parts that the method changes in this model, as the blob has them."""
        book, graph, method = model.scorer.codebook, model.graph, options.method
        # The values that a speaker changes: a frame's own, without their differences over time.
        statics = book.size if model.encoder else model.frontend.statics
        matched = envelope_size(model.frontend.statics) if model.encoder else statics
        # With one state a phone, the envelope alone tells too little, so a template also holds
        # the encoder's output.
        if model.encoder and graph.states_per_phone == 1:
            matched = min(matched + book.size, MAX_SIZE)
        rows = len(graph.label) * graph.states_per_phone
        moves = method != Method.TEMPLATES
        if method == Method.AUTO:
            moves = not (model.encoder or book.subspaces)
        offsets = templates = None
        if moves:
            _require_free_means(model, name)
            values = book.size if method in (Method.CODEBOOK, Method.MAP) else statics
            offsets = Offsets(
                np.zeros((len(book), values), np.int64), np.zeros(len(book), np.int64)
            )
        if not moves or (method == Method.AUTO and rows <= _MOST_AUTO_ROWS):
            if rows * matched > MAX_CODES:
                raise CamError(f"{name}: its grammar is too large for templates")
            templates = graph.templates or no_templates(graph, matched, options.template_bits)
        return cls(offsets, templates)

    def applied(self, original: Model) -> Model:
        """Return the model as it decodes with this overlay."""
        scorer, graph = original.scorer, original.graph
        if self.offsets:
            means = self.offsets.requantised(scorer.codebook)
            scorer = replace(scorer, codebook=replace(scorer.codebook, means=means))
        if self.templates:
            graph = replace(graph, templates=self.templates)
        return replace(original, scorer=scorer, graph=graph)

    def merged(self, blob: bytes, original: Model) -> bytes:
        """Return a blob that decodes as the original does with this overlay."""
        sections = split_sections(blob, "model")
        if self.offsets:
            sections[Tag.GAUSSIANS] = codebook_section(self.applied(original).scorer.codebook)
        if self.templates and self.templates.counts.any():
            sections[Tag.TEMPLATES] = _templates_section(self.templates)
        return join_sections(sections)

    def saved(self, blob: bytes) -> bytes:
        """Return what `cam_adapter_save` gives for this overlay of `blob`."""
        writer = Writer()
        writer.codes(list(MAGIC + blob[-CHECKSUM_BYTES:] + self._shape()), 8)
        if self.offsets:
            writer.codes(self.offsets.offset_q10 & 0xFFFF, 16)
            writer.codes(self.offsets.count_q4, 16)
        if self.templates:
            _write_rows(writer, self.templates)
        content = writer.content()
        return content + zlib.crc32(content).to_bytes(CHECKSUM_BYTES, "little")

    def restored(self, saved: bytes, original: Model) -> "Overlay":
        """Read what the C engine saved for the same blob and options."""
        reader = Reader({Tag.TEMPLATES: saved}, Tag.TEMPLATES, "overlay")
        reader.codes(len(MAGIC) + CHECKSUM_BYTES + len(self._shape()), 8)
        offsets = templates = None
        if self.offsets:
            gaussians, values = self.offsets.offset_q10.shape
            offset_q10 = (reader.codes(gaussians * values, 16) ^ 0x8000) - 0x8000
            offsets = Offsets(offset_q10.reshape(gaussians, values), reader.codes(gaussians, 16))
        if self.templates:
            bits, (rows, values) = self.templates.bits, self.templates.codes.shape
            counts = reader.codes(rows, COUNT_BITS)
            codes = reader.codes(rows * values, bits).reshape(rows, values)
            templates = weighted(Templates(bits, 0, 0, counts, codes), original)
        return Overlay(offsets, templates)

    def _shape(self) -> bytes:
        """The header's last bytes: values of a mean, values of a template, and their bits."""
        moved = self.offsets.offset_q10.shape[1] if self.offsets else 0
        values, bits = (self.templates.values, self.templates.bits) if self.templates else (0, 0)
        return bytes([moved, values, bits, 0])


def _require_free_means(model: Model, name: str) -> None:
    book = model.scorer.codebook
    if book.subspaces:
        raise CamError(
            f"{name}: its Gaussians are tied to subspace prototypes, which MAP cannot move; "
            "use one of the mllr methods, or templates"
        )
    require_data_means(model, name)


def require_data_means(model: Model, name: str) -> None:
    """Refuse a model whose means are not the means of its frames."""
    if model.encoder and model.scorer.codebook.tied:
        raise CamError(
            f"{name}: its means were trained with its encoder to tell states apart, and moving "
            "them towards a speaker's frames multiplies its errors; use the method templates"
        )


def _templates_section(templates: Templates) -> bytes:
    writer = Writer()
    writer.field(24, len(templates.counts), "the number of templates")
    writer.field(8, templates.bits, "a template's bits")
    writer.field(8, templates.values, "a template's values")
    writer.field(16, templates.gain_q10, "the templates' gain")
    writer.field(8, templates.allowance_q4, "the templates' allowance")
    _write_rows(writer, templates)
    return writer.content()


def _write_rows(writer: Writer, templates: Templates) -> None:
    writer.codes(templates.counts, COUNT_BITS)
    writer.codes(templates.codes, templates.bits)
