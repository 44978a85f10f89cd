"""The bundled blobs against the float weights that are bundled beside them."""

from pathlib import Path

import numpy as np
import pytest
import torch

from cam import pretrained
from cam.audio.files import read_audio
from cam.reference import Model
from cam.training.run_folder import load_run

SPEECH = Path(__file__).parents[1] / "fixtures/format1/way_out.wav"


@pytest.mark.parametrize("name", pretrained.NAMES)
@torch.no_grad()
def test_a_bundled_blob_encodes_speech_as_its_float_weights_do(name):
    model = load_run(name).model.eval()
    samples = read_audio(SPEECH, model.frontend.config.sample_rate)
    features = model.frontend.from_samples(torch.from_numpy(samples))[None]
    exact = model.encoder(features, torch.tensor([features.shape[1]]))[0][0].numpy()
    blob = Model.load(pretrained.blob_path(name).read_bytes())
    rounded = blob.frames([samples]).encoded_q10[:, 0] / 1024
    # Rounding the activations to 8 bits makes up to a fifth of the spread.
    assert np.std(rounded - exact) < 0.25 * np.std(exact)
