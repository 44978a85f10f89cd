"""A microphone that plays a recording."""
