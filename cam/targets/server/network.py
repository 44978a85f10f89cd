"""Accepting clients, serving them in turn, and dropping those that misbehave.

One thread serves everybody: decoding is far faster than speech, and is done in short steps.
The `wyoming` package's own server is not used, since it has no limits, cannot tell which port it
was given, and deletes any file at a Unix socket's path.
"""

import asyncio
import ipaddress
import os
import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing, suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from urllib.parse import urlsplit

from wyoming.error import Error
from wyoming.event import Event, async_write_event

from cam.errors import CamError
from cam.messages import warn
from cam.targets.server.framing import MAX_HEADER_BYTES, read_event
from cam.targets.server.handover import HandOver
from cam.targets.server.service import Service
from cam.targets.server.session import Session

LOOPBACK = "127.0.0.1"
DEFAULT_PORT = 10400
IDLE_SECONDS = 60.0  # that a client may take to send one event, or to accept one
MAX_CLIENTS = 200  # below the 256 files that macOS lets a process open

_MOST_WARNINGS = 100  # that are remembered, so that a client which retries does not fill the log
_FAREWELL_SECONDS = 1.0  # that a dropped client has to accept the reason
_UNIX_SCHEME = "unix://"


class Server:
    """Serves one model to many clients, each with a decoder of its own."""

    def __init__(
        self, service: Service, idle_seconds: float = IDLE_SECONDS, max_clients: int = MAX_CLIENTS
    ) -> None:
        self._service = service
        self._idle_seconds = idle_seconds
        self._max_clients = max_clients
        self._last_heard: dict[asyncio.StreamWriter, float] = {}  # on the event loop's clock
        self._tasks: set[asyncio.Task[None]] = set()
        self.uri = ""  # while listening: the address, with the port that the system gave
        self.hosts: list[str] = []  # the IP addresses that it is bound to
        self.port = DEFAULT_PORT
        self._hand_over = HandOver()
        self._warn_once = lru_cache(_MOST_WARNINGS)(warn)

    @property
    def is_local(self) -> bool:
        """Whether only this machine can connect."""
        return all(ipaddress.ip_address(host).is_loopback for host in self.hosts)

    @property
    def title(self) -> str:
        """The name that clients see. The default differs between any two servers of a machine."""
        port = "" if self.port == DEFAULT_PORT else f" on port {self.port}"
        return self._service.title or f"cam {self._service.name}{port}"

    @asynccontextmanager
    async def listening(self, uri: str) -> AsyncIterator[None]:
        """Accept clients at `tcp://HOST:PORT` or `unix://PATH` until the block ends."""
        try:
            listener = await self._open(uri)
        except OSError as error:
            known = error.errno and not isinstance(error, socket.gaierror)
            cause = os.strerror(error.errno or 0) if known else error.strerror or error
            raise CamError(f"{uri}: cannot listen: {cause}") from error
        try:
            yield
        finally:
            listener.close()
            for task in self._tasks:
                task.cancel()
            await asyncio.gather(*self._tasks, return_exceptions=True)
            if uri.startswith(_UNIX_SCHEME):
                Path(uri.removeprefix(_UNIX_SCHEME)).unlink(missing_ok=True)

    async def _open(self, uri: str) -> asyncio.Server:
        path = uri.removeprefix(_UNIX_SCHEME)
        if path and path != uri and hasattr(asyncio, "start_unix_server"):
            self.uri = uri
            return await asyncio.start_unix_server(self._accept, path, limit=MAX_HEADER_BYTES)
        host, port = _host_and_port(uri)
        listener = await asyncio.start_server(self._accept, host, port, limit=MAX_HEADER_BYTES)
        addresses = [each.getsockname()[:2] for each in listener.sockets]
        host, port = addresses[0]
        self.hosts, self.port = [host for host, _ in addresses], port
        self.uri = f"tcp://[{host}]:{port}" if ":" in host else f"tcp://{host}:{port}"
        return listener

    def _accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        if len(self._last_heard) >= self._max_clients:
            self._drop_the_idlest()
        self._last_heard[writer] = asyncio.get_running_loop().time()
        task = asyncio.create_task(self._serve(reader, writer))
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    def _drop_the_idlest(self) -> None:
        """Make room, so that forgotten connections cannot shut a live client out."""
        idlest = min(self._last_heard, key=self._last_heard.__getitem__)
        del self._last_heard[idlest]
        warn(f"dropped {_name(idlest)}: the idlest of {self._max_clients} clients, the limit")
        idlest.transport.abort()

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        service = replace(self._service, title=self.title)
        session = Session(service, self._hand_over, _address(writer), self._warn_once)
        try:
            with closing(session):
                await self._converse(session, reader, writer)
            writer.close()
            await asyncio.wait_for(writer.wait_closed(), self._idle_seconds)
        except CamError as error:
            await _say_why_dropped(writer, str(error))
        except TimeoutError:
            await _say_why_dropped(writer, f"stalled for the limit of {self._idle_seconds:g} s")
        except OSError:
            pass  # it vanished
        finally:
            self._last_heard.pop(writer, None)
            writer.transport.abort()

    async def _converse(
        self, session: Session, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        while True:
            async with asyncio.timeout(self._idle_seconds):
                event = await read_event(reader)
            if event is None or writer not in self._last_heard:
                return
            self._last_heard[writer] = asyncio.get_running_loop().time()
            for replies in session.handle(event):
                for reply in replies:
                    await _send(reply, writer, self._idle_seconds)
                await _let_others_run()
            await _let_others_run()


async def _let_others_run() -> None:
    """Reading does not wait while a client's data is buffered, so it must be made to."""
    await asyncio.sleep(0)


async def _send(event: Event, writer: asyncio.StreamWriter, seconds: float) -> None:
    try:
        async with asyncio.timeout(seconds):
            await async_write_event(event, writer)
    except (RecursionError, UnicodeError) as error:
        raise CamError("the text or context to send back is not valid JSON in UTF-8") from error


async def _say_why_dropped(writer: asyncio.StreamWriter, reason: str) -> None:
    warn(f"dropped {_name(writer)}: {reason}")
    with suppress(OSError):  # which includes a timeout
        await _send(Error(text=reason, code="dropped").event(), writer, _FAREWELL_SECONDS)


def _address(writer: asyncio.StreamWriter) -> str:
    peer = writer.get_extra_info("peername")
    return peer[0] if isinstance(peer, tuple) else ""


def _name(writer: asyncio.StreamWriter) -> str:
    peer = writer.get_extra_info("peername")
    return f"the client at {peer[0]}, port {peer[1]}" if isinstance(peer, tuple) else "a client"


def _host_and_port(uri: str) -> tuple[str, int]:
    with suppress(ValueError):  # a port out of range, or a host that cannot be one
        parts = urlsplit(uri)
        if parts.scheme == "tcp" and parts.port is not None:
            return (parts.hostname or LOOPBACK).encode("idna").decode(), parts.port
    raise CamError(f"{uri}: an address must be like tcp://{LOOPBACK}:10400 or unix:///run/cam.sock")
