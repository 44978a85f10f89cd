"""Each package under its ecosystem's own tools, and the care taken of users' files."""

import json
import re
import socket
import tarfile
from pathlib import Path

import pytest
import yaml
from idf_component_manager.core import ComponentManager
from platformio.package.manifest.parser import ManifestParserFactory
from platformio.package.manifest.schema import ManifestSchema
from platformio.package.pack import PackagePacker

from cam.cli.main import main
from cam.pretrained import NAMES, blob_path
from cam.targets.firmware.packages import BOARDS
from tests.adaptation.examples import toy_blob
from tests.boards.support import files_of, firmware, listening_blob
from tests.firmware.support import WARNINGS, run

ROOT = Path(__file__).parents[2]
EXAMPLE_SOURCES = {
    "arduino": "examples/I2sMicrophone/I2sMicrophone.ino",
    "esp-idf": "examples/i2s/main/main.c",
    "zephyr": "samples/dmic/src/main.c",
    "pico": "examples/i2s/main.c",
    "esphome": "examples/listen.yaml",
}


@pytest.fixture
def offline(monkeypatch, tmp_path):
    """Keeps the ecosystems' tools from the network and from the home folder."""

    def refuse(*_):
        raise AssertionError("a tool tried to use the network")

    monkeypatch.setattr(socket, "getaddrinfo", refuse)
    monkeypatch.setattr(socket.socket, "connect", refuse)
    licences = {"licenses": [{"licenseId": "MIT"}]}  # PlatformIO would download the list
    monkeypatch.setattr(ManifestSchema, "load_spdx_licenses", staticmethod(lambda: licences))
    for variable in ("PLATFORMIO_CORE_DIR", "IDF_TOOLS_PATH", "IDF_COMPONENT_CACHE_PATH"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))


def relative_files(folder):
    return {path.relative_to(folder).as_posix() for path in files_of(folder)}


def archived_files(archive):
    with tarfile.open(archive) as tar:
        return {member.name.removeprefix("./") for member in tar if member.isfile()}


def test_platformio_takes_both_manifests_and_packs_the_library(tmp_path, offline):
    library = tmp_path / "CamSpeech"
    assert firmware(toy_blob(), library, "--for", "arduino") == 0
    for name in ("library.json", "library.properties"):
        parsed = ManifestParserFactory.new_from_file(str(library / name)).as_dict()
        manifest = ManifestSchema().load_manifest(parsed)
        assert (manifest["name"], manifest["headers"]) == (
            "CamSpeech",
            ["CamSpeech.h", "cam_model.h"],
        )
    assert json.loads((library / "library.json").read_text())["version"] == manifest["version"]
    examples = ManifestParserFactory.new_from_dir(str(library)).as_dict()["examples"]
    assert {each["name"] for each in examples} == {"PdmMicrophone", "I2sMicrophone"}
    archive = PackagePacker(str(library)).pack(str(tmp_path))
    assert archived_files(archive) == relative_files(library)


def test_espressifs_component_manager_packs_the_component(tmp_path, offline):
    component = tmp_path / "cam"
    assert firmware(toy_blob(), component, "--for", "esp-idf") == 0
    written = relative_files(component)
    archive, *_, manifest = ComponentManager(str(component)).pack_component("cam")
    assert archived_files(archive) == written
    assert [str(each.version_spec) for each in manifest.raw_requirements] == [">=5.0"]


def test_zephyrs_module_file_names_what_is_there(tmp_path):
    assert firmware(toy_blob(), tmp_path, "--for", "zephyr") == 0
    module = yaml.safe_load((tmp_path / "zephyr" / "module.yml").read_text())
    assert (tmp_path / module["build"]["cmake"] / "CMakeLists.txt").is_file()
    assert (tmp_path / module["build"]["kconfig"]).is_file()
    (sample,) = (tmp_path / module["samples"][0]).glob("*/sample.yaml")
    (test,) = yaml.safe_load(sample.read_text())["tests"].values()
    overlays = {path.stem for path in sample.parent.glob("boards/*.overlay")}
    assert {board.replace("/", "_") for board in test["platform_allow"]} == overlays


def test_the_arduino_class_fails_cleanly_and_can_begin_again(helpers, tmp_path):
    assert firmware(listening_blob("wake"), tmp_path, "--for", "arduino") == 0
    source = tmp_path / "src"
    sources = [Path(__file__).with_name("arduino_class.cpp"), *source.glob("*.cpp")]
    sources += ["-xc", source / "cam_model.c", "-xnone", helpers.folder / "helpers.so"]
    run("c++", *WARNINGS, "-fsanitize=address", f"-I{source}", *sources, "-o", tmp_path / "program")
    assert run(tmp_path / "program").decode().splitlines() == [
        "damaged model",
        "the microphone's rate must be 1 to 6 times the model's, and at most 96 kHz",
        "the microphone's format, channel or gain is out of range",
        "the ring has no room for samples",
    ]


@pytest.mark.parametrize("board", BOARDS)
def test_an_update_keeps_edited_examples_and_the_users_files(board, tmp_path, capsys):
    assert firmware(toy_blob(), tmp_path, "--for", board) == 0
    first = files_of(tmp_path)
    assert len({path.as_posix().lower() for path in first}) == len(first)  # as on Windows
    for path, content in first.items():
        path.write_bytes(b"\xef\xbb\xbf" + content.replace(b"\n", b"\r\n"))
    sources = tmp_path / BOARDS[board].sources
    example, notes = tmp_path / EXAMPLE_SOURCES[board], sources / "cam_notes.c"
    example.write_bytes(first[example] + b"// my pins\n")
    notes.write_text("mine")
    (sources / "cam_outdated.c").write_bytes(first[sources / "cam_mic.c"])

    assert firmware(toy_blob(), tmp_path, "--for", board) == 0
    assert f"Kept {example}" in capsys.readouterr().out
    assert files_of(tmp_path) == first | {example: first[example] + b"// my pins\n", notes: b"mine"}
    assert firmware(toy_blob(), tmp_path, "--for", board, "--overwrite") == 0
    assert files_of(tmp_path) == first | {notes: b"mine"}


@pytest.mark.parametrize(
    ("board", "file"),
    [("arduino", "library.json"), ("esp-idf", "CMakeLists.txt"), ("zephyr", "Kconfig")],
)
def test_a_projects_own_build_file_stops_the_command(board, file, tmp_path, capsys):
    (tmp_path / file).write_bytes(b"\xff mine\n")
    assert firmware(toy_blob(), tmp_path, "--for", board) == 1
    assert f"{file}: was edited, or is not from cam" in capsys.readouterr().err
    assert files_of(tmp_path) == {tmp_path / file: b"\xff mine\n"}


@pytest.mark.parametrize(
    ("first", "second"), [("", "--for pico"), ("--for pico", ""), ("--for pico", "--for zephyr")]
)
def test_two_kinds_of_package_do_not_mix(first, second, tmp_path, capsys):
    assert firmware(toy_blob(), tmp_path, *first.split()) == 0
    before = files_of(tmp_path)
    assert firmware(toy_blob(), tmp_path, *second.split(), "--overwrite") == 1
    assert f"holds what `{f'cam firmware {first}'.strip()}` wrote" in capsys.readouterr().err
    assert files_of(tmp_path) == before


def test_an_unknown_board_is_refused_with_the_known_ones(tmp_path, capsys):
    assert main(["firmware", "en", str(tmp_path / "out"), "--for", "esp32"]) == 1
    assert "esp-idf" in capsys.readouterr().err and not (tmp_path / "out").exists()


@pytest.mark.parametrize("model", NAMES)
def test_a_bundled_model_is_found_by_its_name(model, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["firmware", model, "out", "--for", "pico"]) == 0
    array = re.findall(r"0x(\w\w),", Path("out/src/cam_model.c").read_text())
    assert bytes.fromhex("".join(array)) == blob_path(model).read_bytes()


@pytest.mark.parametrize("options", [[], *(["--for", board] for board in BOARDS)], ids=str)
def test_every_package_has_the_licence_and_the_credits_beside_the_users_own(options, tmp_path):
    (tmp_path / "LICENSE").write_text("mine")
    assert firmware(toy_blob(), tmp_path, *options) == 0
    assert (tmp_path / "LICENSE-cam.txt").read_text().endswith((ROOT / "LICENSE").read_text())
    credits = (ROOT / "cam/pretrained/CREDITS.txt").read_text()
    assert (tmp_path / "CREDITS-cam.txt").read_text().endswith(credits)
    assert (tmp_path / "LICENSE").read_text() == "mine"


def test_a_model_in_ram_stays_there_when_another_joins_it(tmp_path):
    assert firmware(toy_blob(), tmp_path, "--name", "fast", "--in-ram") == 0
    assert firmware(toy_blob(), tmp_path, "--name", "slow") == 0
    (tmp_path / "main.c").write_text(
        '#include "fast_model.h"\n#include "slow_model.h"\n'
        "volatile int at;\nint main(void) { return fast_model[at] + slow_model[at]; }\n"
    )
    sources = [tmp_path / name for name in ("main.c", "fast_model.c", "slow_model.c")]
    run("cc", *WARNINGS, "-O2", "-flto", *sources, "-o", tmp_path / "program")
    symbols = run("nm", tmp_path / "program").decode().lower()
    assert " d fast_model\n" in symbols and " r slow_model\n" in symbols


def test_cam_mic_keeps_its_released_layout(helpers):
    source = b"""#include "cam_mic.h"
    _Static_assert(sizeof(cam_mic) == 1128 && offsetof(cam_mic, ring) == 400, "");
    _Static_assert(offsetof(cam_mic, awake) == 1125 && CAM_MIC_NO_SIGNAL == 7, "");
    """
    include = f"-I{helpers.folder / 'microphone'}"
    run("arm-none-eabi-gcc", "-fsyntax-only", include, "-xc", "-", input=source)
