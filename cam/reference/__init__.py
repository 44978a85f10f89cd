"""The blob format and the integer-only NumPy decoder. Never imports torch."""
