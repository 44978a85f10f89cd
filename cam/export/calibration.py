"""Moved to cam.thresholds."""

from cam.thresholds.clips import Clip, hear
from cam.thresholds.commands import calibrated, cross_validated

__all__ = ["Clip", "calibrated", "cross_validated", "hear"]
