"""The C decoder and its Python binding. Never imports torch."""
