"""The folder of `cam firmware`, as an engineer would build it on the desktop."""

import re

import pytest

from cam import Recognizer
from cam.cli.main import main
from cam.export import build_blob
from cam.language.grammar import sentence_list
from cam.targets.firmware import write_firmware
from cam.targets.firmware.needs import LAST_METHOD, method_numbers, survey
from tests.firmware.support import (
    C99,
    TYPES,
    WARNINGS,
    assert_traces_as_numpy,
    blob,
    build_tracer,
    covering_types,
    hard_clip,
    run,
)
from tests.reference.examples import blob_of, random_model, sound

EVERY_OPTION = [f"-DCAM_WITH_{name}" for name in ("ADAPTATION", "OBSERVER", "VECTORS")]


def full_folder(path):
    write_firmware(blob("recipe"), path, also={name: blob(name) for name in TYPES})
    return path


def test_the_types_under_test_use_every_method():
    assert set().union(*(survey(blob(name)).methods for name in TYPES)) == set(method_numbers())
    assert len(set(method_numbers().values()) & set(range(1, LAST_METHOD + 1))) == len(
        method_numbers()
    )


def test_a_build_with_one_models_methods_decodes_it_and_refuses_the_others(tmp_path):
    for i, name in enumerate(covering_types()):
        write_firmware(blob(name), tmp_path / str(i))
        tracer = build_tracer("cc", tmp_path / str(i))  # unoptimised, so dead calls must link too
        assert_traces_as_numpy([tracer], blob(name), hard_clip())
        for other in map(blob, TYPES):
            if survey(other).methods - survey(blob(name)).methods:
                header = len(other).to_bytes(4, "little") + bytes(4)
                assert b"leaves out" in run(tracer, input=header + other, fails=True)


def test_unused_methods_leave_no_code(tmp_path):
    def functions(folder):
        run("cc", "-O1", "-c", *folder.glob("*.c"), cwd=folder)
        return run("nm", "--defined-only", *[p.name for p in folder.glob("*.o")], cwd=folder)

    write_firmware(blob("recipe"), tmp_path / "recipe")
    write_firmware(blob("wre"), tmp_path / "wre")
    recipe, wre = functions(tmp_path / "recipe"), functions(tmp_path / "wre")
    assert b"cam_plp" in wre and not re.search(rb" \w*(plp|mfcc|slope_|subspace|adapt)", recipe)
    assert b"cam_tiled_dense" in recipe and not re.search(rb" \w*(tiled|mfcc|layer)", wre)


@pytest.mark.parametrize(
    "compiler",
    [
        "gcc -O2",
        "clang -O2",
        "clang -O1 --target=thumbv7em-none-eabi -mcpu=cortex-m4",
        "clang -O0 --target=thumbv6m-none-eabi -mcpu=cortex-m0",
        "arm-none-eabi-gcc -O0 -mthumb -mcpu=cortex-m4",
    ],
)
def test_every_method_and_option_compiles_without_a_warning(compiler, tmp_path):
    command = compiler.split()
    if "--target" in compiler:  # clang takes the headers of gcc's C library
        included = run("arm-none-eabi-gcc", "-M", "-xc", "-", input=b"#include <string.h>\n")
        command += ["-isystem", re.search(r"(\S+)/string\.h", included.decode())[1]]
    run(*command, *C99, *EVERY_OPTION, "-c", *full_folder(tmp_path).glob("*.c"), cwd=tmp_path)


def test_cmake_builds_the_example_and_a_cpp_project_whatever_the_words(tmp_path):
    words = ['*/ "a"', "%s%n\\", "${x} ??/", "#error é"]
    lexicon = {word: ((phone,),) for word, phone in zip(words, "aikt", strict=True)}
    model = build_blob(random_model(), lexicon, sentence_list([[w] for w in words]), "8m8v")
    path, folder = tmp_path / "a b.cam", tmp_path / "app" / "speech dir"
    path.write_bytes(model)
    assert main(["firmware", str(path), str(folder)]) == 0
    example = (folder / "example" / "main.c").read_text()
    (folder.parent / "main.cpp").write_text(example.replace("../cam_model.h", "cam_model.h"))
    (folder.parent / "CMakeLists.txt").write_text(
        'cmake_minimum_required(VERSION 3.13)\nproject(app CXX)\nadd_subdirectory("speech dir")\n'
        "add_executable(cam_example main.cpp)\ntarget_link_libraries(cam_example PRIVATE cam)\n"
    )
    text = Recognizer(path).recognize(sound(0)).text
    assert text in words
    flags = [f"-DCMAKE_{language}_FLAGS={' '.join(WARNINGS)}" for language in ("C", "CXX")]
    for source in (folder, folder.parent):
        run("cmake", "-S", source, "-B", source / "build", *flags)
        run("cmake", "--build", source / "build")
        output = run(source / "build" / "cam_example", input=sound(0).tobytes())
        assert output.decode() == text + "\n"
    run("clang++", *WARNINGS, "-fsyntax-only", f"-I{folder}", folder.parent / "main.cpp")


def test_writing_again_replaces_only_what_is_ours_and_unchanged(tmp_path, capsys):
    models = [tmp_path / "a.cam", tmp_path / "b.cam"]
    models[0].write_bytes(blob_of(random_model()))
    models[1].write_bytes(blob_of(random_model(), "loop"))
    folder = tmp_path / "firmware"
    assert main(["firmware", str(models[0]), str(folder)]) == 0
    first = {path.name: path.read_bytes() for path in folder.glob("*.*")}
    (folder / "cam_old.c").write_bytes(first["cam_fft.c"])
    (folder / "cam_mine.c").write_text("int mine;\n")
    (folder / "cam.h").write_bytes(first["cam.h"].replace(b"\n", b"\r\n"))
    built = (folder / "cam_fft.c").stat().st_ino
    assert main(["firmware", str(models[1]), str(folder)]) == 0
    assert (folder / "cam_model.c").read_bytes() != first["cam_model.c"]
    assert (folder / "cam_fft.c").stat().st_ino == built
    assert (folder / "cam_mine.c").exists() and not (folder / "cam_old.c").exists()

    (folder / "example" / "main.c").write_text("my work\n")
    before = {path: path.read_bytes() for path in folder.rglob("*.[ch]")}
    assert main(["firmware", str(models[0]), str(folder)]) == 1
    assert "main.c: was edited" in capsys.readouterr().err
    assert {path: path.read_bytes() for path in folder.rglob("*.[ch]")} == before
    assert main(["firmware", str(models[0]), str(folder), "--overwrite"]) == 0
    assert (folder / "cam_model.c").read_bytes() == first["cam_model.c"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("cut.cam out", "cut.cam: damaged model"),
        ("good.cam out --also cut.cam", "cut.cam: damaged model"),
        ("absent.cam out", "absent.cam: No such file"),
        ("good.cam cut.cam", "cut.cam: is a file"),
        ("good.cam cut.cam/out", "cannot write"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(
    arguments, message, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "good.cam").write_bytes(blob("wre"))
    (tmp_path / "cut.cam").write_bytes(blob("wre")[:-8])
    assert main(["firmware", *arguments.split()]) == 1
    assert message in capsys.readouterr().err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["cut.cam", "good.cam"]


def test_neon_gives_the_bits_of_numpy(tmp_path):
    flags = ["-O1", "-static", "-DCAM_WITH_VECTORS"]
    tracer = build_tracer("aarch64-linux-gnu-gcc", full_folder(tmp_path), *flags)
    assert b"sqdmulh" in run("aarch64-linux-gnu-objdump", "--disassemble=transform", tracer)
    for name in TYPES:
        assert_traces_as_numpy(["qemu-aarch64", tracer], blob(name), hard_clip())
