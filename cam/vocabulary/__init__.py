"""Giving an exported model new words, a grammar or a language model. None of it needs torch."""
