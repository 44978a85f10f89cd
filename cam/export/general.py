"""Moved to cam.thresholds."""

from cam.thresholds.general import calibrated_general

__all__ = ["calibrated_general"]
