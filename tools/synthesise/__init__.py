"""Synthetic voices that say words, numbers and short commands, to train on."""
