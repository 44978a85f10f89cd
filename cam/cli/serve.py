"""`cam serve`: a Wyoming server, for Home Assistant."""

import asyncio
import signal
from argparse import Namespace
from contextlib import AsyncExitStack, suppress
from pathlib import Path

from cam.cli.options import Parser, number
from cam.language.lexicon import primary_language
from cam.language.phonetics import is_arpabet
from cam.messages import warn
from cam.packing.vocabularies import split_vocabularies
from cam.recognizer import Recognizer, read_blob
from cam.reference import Model, describe
from cam.reference.meaning.vocabularies import MAIN
from cam.targets.server import Server, Service
from cam.targets.server.network import DEFAULT_PORT, IDLE_SECONDS, LOOPBACK

_DEFAULT_URI = f"tcp://{LOOPBACK}:{DEFAULT_PORT}"
_ENGLISH = "en"
_MOST_IDLE_SECONDS = 86400
_ASSISTANT_LANGUAGES = {"cmn": "zh"}  # where espeak-ng's code is not Home Assistant's


def main(argv: list[str]) -> int:
    """Serve a model until Ctrl-C or SIGTERM."""
    args = _parser().parse(argv)
    asyncio.run(_serve(_service(args), args.uri, args.idle_seconds, args.zeroconf))
    return 0


def _service(args: Namespace) -> Service:
    def recognizer(vocabulary: str) -> Recognizer:
        settings = {"pause": args.pause, "window": args.window, "vocabulary": vocabulary}
        return Recognizer(args.model, args.engine, args.threshold, args.sensitivity, **settings)

    chosen = args.vocabulary or MAIN
    first = recognizer(chosen)
    blobs = split_vocabularies(read_blob(args.model))
    return Service(
        first,
        name=_as_utf8(Path(args.model).stem),
        languages=args.language or [_own_language(args.model)],
        channel=args.channel,
        title=_as_utf8(args.name.strip()),
        others={name: recognizer(name) for name in blobs if name != chosen},
        understands=any(Model.load(blob).meanings for blob in blobs.values()),
    )


def _parser() -> Parser:
    parser = Parser(
        "serve",
        "Serve a model over Home Assistant's Wyoming protocol: wake-word detection for a model\n"
        "compiled with --spot, speech-to-text for a list or a grammar, and both for --wake.\n"
        "The protocol has no authentication: whoever can reach the address can use the server.",
        f"commands.cam --uri {_DEFAULT_URI}",
    )
    parser.add_model()
    parser.add_argument(
        "--uri",
        default=_DEFAULT_URI,
        help=f"tcp://HOST:PORT or unix://PATH; default: {_DEFAULT_URI}, for this machine only",
    )
    parser.add_argument(
        "--name",
        default="",
        help="that Home Assistant shows; default: cam, the model's name and any unusual port",
    )
    parser.add_argument(
        "--zeroconf",
        action="store_true",
        help="announce the server on the networks that it listens on, for Home Assistant to find",
    )
    parser.add_argument(
        "--language",
        action="append",
        metavar="TAG",
        help="to offer the model for, such as de; may be repeated; default: the model's",
    )
    parser.add_argument(
        "--idle-seconds",
        type=number(float, 0.1, _MOST_IDLE_SECONDS),
        default=IDLE_SECONDS,
        metavar="S",
        help=f"drop a client that stalls for this long; default: {IDLE_SECONDS:g}",
    )
    parser.add_decoding()
    parser.add_sensitivity()
    parser.add_timing()
    parser.add_vocabulary()
    parser.add_channel()
    return parser


def _as_utf8(text: str) -> str:
    """A file name or an argument may hold bytes that JSON cannot carry."""
    return text.encode(errors="replace").decode()


def _own_language(model: str) -> str:
    """The language without its region, since an assistant of any region may use the model."""
    facts = describe(read_blob(model), model)
    if facts["language"]:
        code = primary_language(facts["language"])
        return _ASSISTANT_LANGUAGES.get(code, code)
    if facts["phones"] and is_arpabet(facts["phones"]):
        return _ENGLISH
    warn(f"{model} names no language, so it is offered as {_ENGLISH}; see --language")
    return _ENGLISH


async def _serve(service: Service, uri: str, idle_seconds: float, zeroconf: bool) -> None:
    server, stopped = Server(service, idle_seconds), asyncio.Event()
    with suppress(NotImplementedError):  # on Windows
        asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, stopped.set)
    async with server.listening(uri), AsyncExitStack() as announcement:
        if zeroconf:
            from cam.targets.server.discovery import announced  # only loaded when asked for

            await announcement.enter_async_context(announced(server.hosts, server.port))
        offers = {"wake-word detection": service.detects, "speech-to-text": service.transcribes}
        offered = " and ".join(name for name, is_offered in offers.items() if is_offered)
        who = "any program on this machine" if server.is_local else "anyone on the network"
        warn(f"serving {offered} at {server.uri}; Ctrl-C stops")
        warn(f"the Wyoming protocol has no authentication or encryption: {who} can connect")
        if zeroconf and server.is_local:
            warn("only this machine can discover it; for others, use --uri tcp://0.0.0.0:10400")
        await stopped.wait()
