"""Quantising and packing a trained model, and checking the decoders against each other."""

from cam.export.blob import build_blob
from cam.export.graph import Pruning

__all__ = ["Pruning", "build_blob"]
