"""Pictures of a trained model, for TensorBoard."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from torch import Tensor

_MOST_LABELS = 60


def confusion_list(pairs: Sequence[tuple[str, str]]) -> str:
    """List the commonest confusions as a block of Markdown, which shows words of any script."""
    counts = Counter((said, heard) for said, heard in pairs if said != heard)
    lines = [
        f"    {times:5d}  {said or '(nothing)'} heard as {heard or '(nothing)'}"
        for (said, heard), times in counts.most_common(_MOST_LABELS)
    ]
    return "\n".join(lines) or "None"


def _plain(labels: Sequence[str]) -> list[str]:
    """Escape dollar signs, which would start matplotlib's mathematics."""
    return [label.replace("$", r"\$") for label in labels]


def confusion_figure(pairs: Sequence[tuple[str, str]]) -> Figure:
    """Draw the confusion matrix of (said, heard) pairs. It shows the most confused words."""
    errors = {word: 0 for pair in pairs for word in pair}
    for said, heard in pairs:
        errors[said] += said != heard
        errors[heard] += said != heard
    words = sorted(sorted(errors, key=lambda word: -errors[word])[:_MOST_LABELS])
    place = {word: i for i, word in enumerate(words)}
    counts = np.zeros((len(words), len(words)))
    for said, heard in pairs:
        if said in place and heard in place:
            counts[place[said], place[heard]] += 1
    figure = Figure(figsize=(9, 8), layout="constrained")
    axes = figure.subplots()
    figure.colorbar(axes.imshow(counts, cmap="Blues", norm="symlog"), label="times")
    labels = _plain([word or "(nothing)" for word in words])
    axes.set_xticks(range(len(words)), labels, rotation=90, fontsize=7)
    axes.set_yticks(range(len(words)), labels, fontsize=7)
    axes.set(xlabel="heard", ylabel="said")
    return figure


def weights_figure(weights: Tensor, states: Sequence[str]) -> Figure:
    """Draw each state's weights on the codebook."""
    figure = Figure(figsize=(9, 8), layout="constrained")
    axes = figure.subplots()
    image = axes.imshow(weights.detach().numpy(), aspect="auto", interpolation="nearest")
    figure.colorbar(image, label="weight")
    every = -(-len(states) // _MOST_LABELS)
    axes.set_yticks(range(0, len(states), every), _plain(states[::every]), fontsize=7)
    axes.set(xlabel="Gaussian", ylabel="state")
    return figure


def alignment_figure(log_mel: Tensor, states: Sequence[str], seconds: float, text: str) -> Figure:
    """Draw a clip's states over its (frame, band) spectrum. Both cover `seconds`."""
    figure = Figure(figsize=(12, 4), layout="constrained")
    axes = figure.subplots()
    bands = log_mel.shape[1]
    axes.imshow(log_mel.T.numpy(), origin="lower", aspect="auto", extent=(0, seconds, 0, bands))
    for frame, state in enumerate(_plain(states)):
        if frame == 0 or states[frame] != states[frame - 1]:
            start = seconds * frame / len(states)
            axes.axvline(start, color="white", linewidth=0.6)
            axes.text(start, bands, state, rotation=90, fontsize=7, va="bottom")
    axes.set(xlabel=f"seconds of “{_plain([text])[0]}”", ylabel="mel band")
    return figure
