"""The blob format and the integer-only NumPy decoder, which the C runtime matches bit for bit."""

from cam.reference.decoder import Decoder
from cam.reference.model import Model, Trace, describe
from cam.reference.search import Path

__all__ = ["Decoder", "Model", "Path", "Trace", "describe"]
