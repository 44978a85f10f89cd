"""Starts three servers, of which two ask to be found, and prints what multicast DNS shows of them.

    unshare --user --map-root-user --net python -m tests.targets.discovery_client MODEL

That gives it a network of its own, which has only a loopback interface.
"""

import fcntl
import json
import queue
import socket
import struct
import sys
from contextlib import ExitStack

from zeroconf import IPVersion, ServiceBrowser, ServiceStateChange, Zeroconf

from tests.targets.wyoming_client import PATIENCE_SECONDS, served

SERVICE_TYPE = "_wyoming._tcp.local."  # from the manifest of Home Assistant's integration
SET_INTERFACE_FLAGS = 0x8914  # SIOCSIFFLAGS
INTERFACE_UP = 1


def main(model):
    with socket.socket() as control:
        fcntl.ioctl(control, SET_INTERFACE_FLAGS, struct.pack("16sH22x", b"lo", INTERFACE_UP))
    changes = {change: queue.Queue() for change in ServiceStateChange}

    def next_names(change):
        return sorted(changes[change].get(timeout=PATIENCE_SECONDS) for _ in range(2))

    def note(name, state_change, **_):
        changes[state_change].put(name)

    with Zeroconf(interfaces=["127.0.0.1"], ip_version=IPVersion.V4Only) as network:
        ServiceBrowser(network, SERVICE_TYPE, handlers=[note])
        with ExitStack() as servers:
            ports = [
                servers.enter_context(served(model, "--language=en", *options))
                for options in ([], ["--zeroconf"], ["--zeroconf"])
            ]
            added = next_names(ServiceStateChange.Added)
            services = (network.get_service_info(SERVICE_TYPE, name, 30_000) for name in added)
            found = sorted([*each.parsed_addresses(), each.port] for each in services)
        removed = next_names(ServiceStateChange.Removed)
    print(json.dumps({"ports": ports, "found": found, "added": added, "removed": removed}))


if __name__ == "__main__":
    main(sys.argv[1])
