"""Losses, search, stages and their logging."""
