"""The one exception that stands for a user's mistake rather than ours."""


class CamError(Exception):
    """Bad input. The message names the file or option and the cause, and is shown as it is."""
