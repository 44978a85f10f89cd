"""The blob format and the integer-only NumPy decoder, which the C runtime matches bit for bit."""

from cam.reference.model import Model, Trace, describe
from cam.reference.search import Path

__all__ = ["Model", "Path", "Trace", "describe"]
