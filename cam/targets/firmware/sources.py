"""The runtime's C files as a firmware folder holds them: side by side, with a prefix.

Any build system can compile one flat folder, and the prefix keeps a bare search.h or config.h
from hiding the project's own.
"""

import re
from pathlib import Path, PurePosixPath

import cam.runtime

SOURCES = Path(cam.runtime.__file__).with_name("csrc")
_DESKTOP_ONLY = ("decoder/needs.c",)
_INCLUDE = re.compile(r'#include "([\w/]+\.h)"')

# Users' projects list these files by name, so the names hold wherever the sources move.
_FIXED_NAMES = {
    "cam.h": "cam.h",
    "adaptation/adaptation.h": "cam_adapt.h",
    "adaptation/adapter.c": "cam_adapt.c",
    "adaptation/alignment.c": "cam_adapt_align.c",
    "adaptation/means.c": "cam_adapt_means.c",
    "adaptation/overlay.c": "cam_adapt_overlay.c",
    "adaptation/recording.c": "cam_adapt_recording.c",
    "adaptation/templates.c": "cam_adapt_templates.c",
    "base/container.c": "cam_blob.c",
    "base/container.h": "cam_blob.h",
    "encoder/loading.c": "cam_encoder_open.c",
    "frontend/envelope.c": "cam_outline.c",
    "frontend/envelope.h": "cam_outline.h",
    "frontend/features.c": "cam_frontend.c",
    "kernels/avx2/lanes.h": "cam_avx2.h",
    "kernels/cortex_m/dense.c": "cam_dsp_dense.c",
    "kernels/cortex_m/depthwise.c": "cam_dsp_depthwise.c",
    "kernels/cortex_m/dots.c": "cam_dsp_dots.c",
    "kernels/cortex_m/fft.h": "cam_dsp_fft.h",
    "kernels/cortex_m/spectrum.c": "cam_dsp_spectrum.c",
    "kernels/neon/lanes.h": "cam_neon.h",
    "kernels/portable/fft.c": "cam_fft.c",
    "kernels/portable/layers.c": "cam_layers.c",
    "scoring/avx2/codebook.c": "cam_avx2_gaussians.c",
    "scoring/avx2/codebook.h": "cam_avx2_gaussians.h",
    "scoring/avx2/mixtures.c": "cam_avx2_scorer.c",
    "scoring/codebook.h": "cam_gaussians.h",
    "scoring/codebook/direct.c": "cam_gaussians_direct.c",
    "scoring/codebook/linear.c": "cam_gaussians_linear.c",
    "scoring/codebook/pairs.c": "cam_gaussians_pairs.c",
    "scoring/codebook/subspace.c": "cam_gaussians_subspace.c",
    "scoring/codebook/tabled.c": "cam_gaussians_tabled.c",
    "scoring/mixtures/best.c": "cam_scorer_best.c",
    "scoring/mixtures/clusters.c": "cam_scorer_clusters.c",
    "scoring/mixtures/half_rate.c": "cam_scorer_half_rate.c",
    "scoring/mixtures/owned.c": "cam_scorer_owned.c",
    "scoring/mixtures/shared.c": "cam_scorer_shared.c",
    "scoring/mixtures/ult.c": "cam_scorer_ult.c",
    "scoring/scoring.c": "cam_scorer.c",
    "scoring/scoring.h": "cam_scorer.h",
    "search/grammar_walk.c": "cam_walk.c",
    "search/list_walk.c": "cam_list.c",
    "search/notes.c": "cam_search_notes.c",
    "search/token_passing.c": "cam_search.c",
    "search/tokens.c": "cam_slots.c",
    "search/tokens.h": "cam_token.h",
}


def flat_name(path: str) -> str:
    """The name in a firmware folder of the file at `path` in csrc.

    Ports have files of the same names, so a kernel's name also holds that of its folder.
    """
    parts = PurePosixPath(path).parts
    own = parts[1:] if parts[0] == "kernels" else parts[-1:]
    return _FIXED_NAMES.get(path, "_".join(("cam", *own)))


def source_paths() -> list[str]:
    """The paths in csrc of the files that a firmware folder holds."""
    paths = (path.relative_to(SOURCES).as_posix() for path in SOURCES.rglob("*.[ch]"))
    return sorted(path for path in paths if path not in _DESKTOP_ONLY)


def flat_sources() -> dict[str, str]:
    """The text of each file by its flat name, with its includes renamed to match."""
    return {
        flat_name(path): _with_flat_includes((SOURCES / path).read_text(encoding="utf-8"))
        for path in sorted(source_paths(), key=flat_name)
    }


def _with_flat_includes(source: str) -> str:
    return _INCLUDE.sub(lambda line: f'#include "{flat_name(line[1])}"', source)
