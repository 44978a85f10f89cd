"""Lexicons, HMM topology, grammars and graphs. Never imports torch."""
