"""The C decoder (in csrc) and its Python binding."""

from cam.runtime.decoder import Decoder, ram_bytes

__all__ = ["Decoder", "ram_bytes"]
