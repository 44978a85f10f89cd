"""Hydra configuration. A package, so that an installed `cam` finds it."""
