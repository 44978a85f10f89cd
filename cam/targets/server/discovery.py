"""Announcing the server by multicast DNS, so that Home Assistant offers to add it.

The `wyoming` package's own announcer is not used, since it speaks on every interface and names an
address at which the server may not be listening.
"""

import hashlib
import ipaddress
import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import ifaddr
from zeroconf import Error, IPVersion
from zeroconf.asyncio import AsyncServiceInfo, AsyncZeroconf

from cam.errors import CamError

SERVICE_TYPE = "_wyoming._tcp.local."

_ID_DIGITS = 12  # Hexadecimal, of the hash that tells servers apart.


@asynccontextmanager
async def announced(hosts: list[str], port: int) -> AsyncIterator[None]:
    """Announces a server on the interfaces that it listens on, until the block ends."""
    addresses = ipv4_addresses(hosts)
    if not addresses:
        raise CamError("--zeroconf needs an IPv4 address in --uri, such as tcp://0.0.0.0:10400")
    # Home Assistant knows a server again by this name, so it must outlast a restart.
    identity = hashlib.sha256(f"{socket.gethostname()} {sorted(hosts)} {port}".encode())
    name = f"cam-{identity.hexdigest()[:_ID_DIGITS]}"
    service = AsyncServiceInfo(
        SERVICE_TYPE,
        f"{name}.{SERVICE_TYPE}",
        port=port,
        parsed_addresses=addresses,
        server=f"{name}.local.",
    )
    try:
        responder = AsyncZeroconf(interfaces=addresses, ip_version=IPVersion.V4Only)
    except (OSError, RuntimeError) as error:
        raise CamError(f"--zeroconf: cannot announce the server: {error}") from error
    async with responder:  # which withdraws the announcement when it closes
        try:
            await responder.async_register_service(service, allow_name_change=True)
        except Error as error:
            raise CamError(f"--zeroconf: cannot announce the server: {error!r}") from error
        yield


def ipv4_addresses(hosts: list[str]) -> list[str]:
    """Returns the addresses at which clients reach a server that is bound to `hosts`."""
    bound = [ipaddress.ip_address(host) for host in hosts]
    if not any(address.version == 4 and address.is_unspecified for address in bound):
        return [str(address) for address in bound if address.version == 4]
    own = [str(ip.ip) for adapter in ifaddr.get_adapters() for ip in adapter.ips if ip.is_IPv4]
    return [address for address in own if not ipaddress.ip_address(address).is_loopback] or own
