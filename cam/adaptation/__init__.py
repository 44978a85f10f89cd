"""Fitting a blob to a speaker, with no training libraries."""

from cam.adaptation.adapting import METHODS, Adapted, adapt

__all__ = ["METHODS", "Adapted", "adapt"]
