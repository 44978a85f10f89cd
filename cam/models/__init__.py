"""Acoustic models as differentiable modules."""
