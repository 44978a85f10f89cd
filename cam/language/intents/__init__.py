"""Sentence templates with intents and typed slots, in Home Assistant's format, Rhino's or JSGF.

Each format is read into the same `tree`. From the tree, `acceptor` makes the grammar that the
search follows. The tree itself goes into the blob too, where it gives a sentence its meaning.
"""
