"""Compact acoustic models: speech recognition in a few kilobytes."""
