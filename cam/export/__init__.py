"""From a trained float model to one integer blob."""
