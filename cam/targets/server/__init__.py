"""A blob as a Wyoming service, for Home Assistant: wake-word detection and speech-to-text.

`network` keeps the connections, `session` answers one client, `service` describes the model and
`pcm` converts its audio. `handover` joins a command to the stream that woke for it, with the
evidence of `seam`, and `discovery` announces the server. May use `recognizer`, the packages below
it, and the `wyoming` and `zeroconf` packages.
"""

from cam.targets.server.network import Server
from cam.targets.server.service import Service

__all__ = ["Server", "Service"]
