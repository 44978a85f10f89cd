"""The page in headless Chromium, with a recording as its microphone."""

import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
import soundfile
import soxr

from cam import Recognizer
from cam.cli.main import main
from cam.reference import describe
from cam.vocabulary.names import Names
from tests.targets.voices import RATE, WAKE_PHRASE, compile_english, scene

pytest.importorskip("ziglang", reason="the `web` extra is not installed")
playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
expect = playwright.expect
expect.set_options(timeout=60_000)  # only a failing test waits this long

MARKUP = ["</script><b>x", '"><img/src=x>', "$model&ampx", "مرحبا", "w" * 90]
DROP = """([name, bytes]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([Uint8Array.from(bytes)], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""


@pytest.fixture(scope="module")
def browser(twice, tmp_path_factory):
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    recording = tmp_path_factory.mktemp("microphone") / "twice.wav"
    # A busy browser plays the file late, so the speech comes early to fall within a spoken name.
    soundfile.write(recording, soxr.resample(twice[8000:], 8000, 48000), 48000)
    flags = [
        "--use-fake-ui-for-media-stream",
        "--use-fake-device-for-media-stream",
        f"--use-file-for-fake-audio-capture={recording}",
    ]
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=flags)


@pytest.fixture
def page(browser):
    """A page at a phone's width, on which nothing may go wrong, and which keeps its `requests`."""
    page, faults = browser.new_page(viewport={"width": 320, "height": 640}), []
    page.requests = []
    page.on("request", lambda request: page.requests.append(request.url))
    page.on("pageerror", faults.append)
    page.on(
        "console", lambda message: faults.append(message.text) if message.type == "error" else 0
    )
    yield page
    page.close()
    assert not faults


@pytest.fixture
def address(tmp_path):
    """Where a server on loopback serves the test's folder."""
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.05]).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def visit(page, model, folder, address=None, options=()):
    assert main(["web", str(model), str(folder), *options]) == 0
    page.goto(f"{address or folder.as_uri()}/index.html")
    expect(page.locator("#microphone")).to_be_enabled()


def span(result):
    return f"from {result.words[0].start:.1f} to {result.words[-1].end:.1f} s"


def recording(path, samples, rate=8000):
    soundfile.write(path, samples, rate)
    return path


def drop(page, path, name=None):
    page.evaluate(DROP, [name or path.name, list(path.read_bytes())])


@pytest.mark.parametrize(("kind", "served"), [("list", True), ("wake", False)])
def test_the_microphone_is_heard_and_nothing_is_sent(page, models, tmp_path, address, kind, served):
    visit(page, models[kind], tmp_path, address if served else None)
    page.get_by_role("button", name="Start the microphone").click()
    expect(page.locator("#level")).not_to_have_js_property("value", -70)
    expect(page.locator("#results .text").last).to_have_text("way out")
    assert ("wake phrase" in page.locator("#results .details").last.inner_text()) == (
        kind == "wake"
    )
    page.get_by_role("button", name="Stop the microphone").click()
    expect(page.locator("#status")).to_have_text("The microphone is off.")
    assert [url for url in page.requests if not url.startswith("data:")] == [page.url]


def test_a_dropped_file_gives_the_desks_results(page, models, twice, tmp_path):
    visit(page, models["grammar"], tmp_path)
    soundfile.write(tmp_path / "a.wav", np.stack([np.full_like(twice, 9000), twice], 1), 8000)
    drop(page, tmp_path / "a.wav", "<i>a.wav")
    expect(page.locator("#status")).to_have_text("<i>a.wav: 2 results.")
    expected = [
        [r.text, f"{r.confidence:.0%}", f"<i>a.wav, {span(r)} · <b>exit</b>"]
        for r in Recognizer(models["grammar"]).listen([twice])
    ]
    shown = page.locator("#results li").all_inner_texts()
    assert [item.splitlines() for item in reversed(shown)] == expected


def test_a_file_at_the_models_rate_reaches_it_bit_for_bit(page, models, tmp_path):
    samples = np.arange(-32768, 32768, 7).astype(np.int16)
    soundfile.write(tmp_path / "ramp.wav", samples, 8000)
    visit(page, models["list"], tmp_path)
    page.evaluate("""() => {
      const from = Int16Array.from;
      Int16Array.from = (...given) => (window.converted = from.apply(Int16Array, given));
    }""")
    drop(page, tmp_path / "ramp.wav")
    expect(page.locator("#status")).to_contain_text("result")
    assert page.evaluate("[...window.converted]") == samples.tolist()


def test_a_chosen_file_may_be_of_any_rate_and_a_bad_one_is_named(page, models, clip, tmp_path):
    visit(page, models["list"], tmp_path)
    page.set_input_files("#file", tmp_path / "cam.wasm")
    expect(page.locator("#status")).to_contain_text("cam.wasm: not audio")
    soundfile.write(tmp_path / "tight.flac", soxr.resample(clip, 8000, 44100), 44100)
    page.set_input_files("#file", tmp_path / "tight.flac")
    expect(page.locator("#results .text")).to_have_text(["way out"])


def test_words_stay_text_and_fit_a_phone(page, models, tmp_path):
    model, words, lexicon = tmp_path / "<h2>&lt;.cam", tmp_path / "w.txt", tmp_path / "lexicon.txt"
    words.write_text("\n".join(MARKUP), encoding="utf-8")
    phone = describe(models["list"].read_bytes())["phones"][0]
    entries = (word + f" {phone}" * count for count, word in enumerate(MARKUP, 1))
    lexicon.write_text("\n".join(entries), encoding="utf-8")
    options = ["--words", str(words), "--lexicon", str(lexicon), "-o", str(model)]
    assert main(["compile", str(models["list"]), *options]) == 0
    visit(page, model, tmp_path)
    assert sorted(page.locator("#say li").all_text_contents()) == sorted(MARKUP)
    assert page.title() == page.locator("h1").text_content() == "<h2>&lt;"
    assert page.evaluate("document.documentElement.scrollWidth") <= 320


def test_a_page_of_ones_own_can_import_the_module(page, models, clip, tmp_path, address):
    assert main(["web", str(models["list"]), str(tmp_path / "lib")]) == 0
    (tmp_path / "index.html").write_text('<link rel="icon" href="data:,">')
    page.goto(address)
    script = """async (samples) => {
      const { Recognizer } = await import("./lib/cam.mjs");
      return (await Recognizer.load()).recognize(Int16Array.from(samples)).score;
    }"""
    assert page.evaluate(script, clip.tolist()) == Recognizer(models["list"]).recognize(clip).score


def test_a_command_without_its_wake_phrase_is_not_obeyed(page, doors, tmp_path):
    visit(page, doors, tmp_path)
    alone = scene(0.5, "unlock the door", 0.5)
    assert Recognizer(doors).recognize(alone).text == "unlock the door"
    page.set_input_files("#file", recording(tmp_path / "alone.wav", alone, RATE))
    expect(page.locator("#results li")).to_contain_text(f"Say “{WAKE_PHRASE}” first.")
    expect(page.locator("#results .text")).to_have_count(0)

    woken = scene(0.5, WAKE_PHRASE, 0.3, "unlock the door", 0.5)
    page.set_input_files("#file", recording(tmp_path / "woken.wav", woken, RATE))
    expect(page.locator("#results .text")).to_have_text(["unlock the door", WAKE_PHRASE])


def test_each_of_several_files_has_an_outcome(page, models, clip, tmp_path):
    visit(page, models["list"], tmp_path)
    good, silent = recording(tmp_path / "a.wav", clip), recording(tmp_path / "b.wav", clip * 0)
    page.set_input_files("#file", [tmp_path / "cam.wasm", good, tmp_path / "cam.mjs", silent])
    expect(page.locator("#status")).to_have_text("4 files: 1 result, and 2 files not read.")
    outcomes = ["b.wav: none of", "cam.mjs: not audio", "a.wav, from", "cam.wasm: not audio"]
    expect(page.locator("#results li")).to_contain_text(outcomes)


@pytest.mark.parametrize("waits", [True, False])
def test_enter_starts_the_microphone_and_enter_stops_it(page, models, tmp_path, waits):
    visit(page, models["list"], tmp_path)
    page.evaluate("""() => {
      const open = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
      navigator.mediaDevices.getUserMedia = async (asked) => (window.stream = await open(asked));
    }""")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    if waits:
        expect(page.locator("#status")).to_have_text("Listening…")
    page.keyboard.press("Enter")
    for _ in range(600):
        if page.evaluate("window.stream?.active === false"):
            break
        page.wait_for_timeout(100)
    assert page.evaluate("window.stream.active") is False
    expect(page.locator("#microphone")).to_have_text("Start the microphone")
    expect(page.locator("#microphone")).to_be_focused()


def test_listening_is_shown_again_after_a_file(page, models, tmp_path):
    visit(page, models["list"], tmp_path)
    page.locator("#microphone").click()
    expect(page.locator("#status")).to_have_text("Listening…")
    page.set_input_files("#file", tmp_path / "cam.wasm")
    expect(page.locator("#results")).to_contain_text("cam.wasm: not audio")
    expect(page.locator("#status")).to_have_text("Listening…")


def test_a_long_result_is_whole_and_in_view_after_scrolling(page, tmp_path):
    order = (
        "can i have a medium roast twenty ounce cappuccino with a little bit of almond milk and "
        "some brown sugar and another one for my friend please"
    )
    model = compile_english(tmp_path / "order.cam", commands=[order, "cancel my order"])
    visit(page, model, tmp_path)
    short = recording(tmp_path / "a.wav", scene(0.5, *["cancel my order", 1.5] * 3), RATE)
    page.set_input_files("#file", short)
    expect(page.locator("#status")).to_have_text("a.wav: 3 results.")
    page.set_viewport_size({"width": 320, "height": 480})
    page.evaluate("results.scrollTop = 1000; scrollTo(0, 10000)")
    drop(page, recording(tmp_path / "b.wav", scene(0.5, order, 0.5), RATE))
    expect(page.locator("#results .text").first).to_have_text(order)
    expect(page.locator("#results li").first).to_be_in_viewport(ratio=0.99)


def test_a_silent_file_takes_the_highlight_from_the_last_result(page, models, clip, tmp_path):
    visit(page, models["list"], tmp_path)
    page.set_input_files("#file", recording(tmp_path / "good.wav", clip))
    text, plain = page.locator("#results .text"), "rgb(27, 31, 39)"
    expect(text).not_to_have_css("color", plain)
    page.set_input_files("#file", recording(tmp_path / "silent.wav", clip * 0))
    expect(page.locator("#results li").first).to_contain_text("No result")
    expect(text).to_have_css("color", plain)


@pytest.mark.parametrize("more", ["", "(please | now)*"], ids=["all listed", "examples"])
def test_the_title_is_the_users_and_the_articles_fit(page, tmp_path, more):
    grammar, model = tmp_path / "drinks.gram", tmp_path / "drinks.cam"
    rule = f"(a | an) (large | iced | hourly | used | 8 | 12) tea {more}"
    grammar.write_text(f"#JSGF V1.0;\ngrammar drinks;\npublic <order> = {rule};\n")
    assert main(["compile", "en", "--grammar", str(grammar), "-o", str(model)]) == 0
    visit(page, model, tmp_path, options=["--title", "Tea <b>& more"])
    assert page.title() == page.locator("h1").text_content() == "Tea <b>& more"
    shown = page.locator("#say ul").first.locator("li").all_text_contents()
    starts = {" ".join(sentence.split()[:2]) for sentence in shown}
    assert len(starts) > 3
    assert starts <= {"a large", "an iced", "an hourly", "a used", "an 8", "a 12"}


def test_the_meaning_and_each_words_confidence_are_shown(page, kitchen, tmp_path):
    visit(page, kitchen, tmp_path)
    samples = scene(0.5, WAKE_PHRASE, 0.2, "turn on the living room light", 1)
    _, result = Recognizer(kitchen).listen([samples])
    page.set_input_files("#file", recording(tmp_path / "a.wav", samples, RATE))
    expect(page.locator("#status")).to_have_text("a.wav: 2 results.")
    newest = page.locator("#results li").first
    words = newest.locator(".text span").evaluate_all("all => all.map(w => w.dataset.confidence)")
    assert words == [f"{word.confidence:.0%}" for word in result.words]
    room = f'room: "<i>lounge" ({result.slot_confidences["room"]:.0%})'
    assert {"TurnOn", room} < set(newest.locator(".meaning > *").all_text_contents())


def test_settings_choose_the_vocabulary_the_window_and_a_follow_up(page, kitchen, tmp_path):
    visit(page, kitchen, tmp_path)
    expect(page.get_by_text("yes please")).to_be_hidden()
    page.get_by_text("Settings").click()
    page.select_option("#vocabulary", "confirm")
    expect(page.get_by_text("yes please")).to_be_visible()
    late = recording(tmp_path / "a.wav", scene(0.5, WAKE_PHRASE, 3, "no thanks", 1), RATE)
    page.set_input_files("#file", late)
    expect(page.locator("#results .text")).to_have_text(["no thanks", WAKE_PHRASE])
    page.locator("#window").fill("1")
    page.set_input_files("#file", late)
    expect(page.locator("#status")).to_have_text("a.wav: 1 result.")

    page.locator("#window").fill("60")
    page.locator("#answer").click()
    expect(page.locator("#status")).to_have_text("Awake: say a command.")


def test_a_typed_name_is_spelled_heard_and_saved_for_a_device(page, kitchen, tmp_path):
    visit(page, kitchen, tmp_path)
    page.locator("#name").fill("zzyzzq")
    expect(page.locator("#names-note")).to_contain_text("not in the dictionary")
    page.locator("#name").fill("(garden) shed")
    expect(page.locator("#phones")).to_have_value("G AA R D AH N / SH EH D")
    page.keyboard.press("Enter")
    page.get_by_role("button", name="Remove kitchen").click()
    samples = scene(0.5, WAKE_PHRASE, 0.2, "turn on the garden shed light", 1)
    page.set_input_files("#file", recording(tmp_path / "a.wav", samples, RATE))
    expect(page.locator("#results .meaning").first).to_contain_text('room: "(garden) shed"')

    with page.expect_download() as download:
        page.locator("#save-names").click()
    names = Names(kitchen)
    names.load(download.value.path().read_bytes())
    assert names.entries["room"] == page.locator("#entries bdi").all_text_contents()
    page.reload()
    expect(page.locator("#entries")).to_contain_text("kitchen")
    page.set_input_files("#names-file", download.value.path())
    expect(page.locator("#entries bdi")).to_have_text(names.entries["room"])


def test_a_name_can_be_said_instead(page, kitchen, tmp_path):
    visit(page, kitchen, tmp_path)
    page.locator("#name").fill("zzyzzq")
    page.locator("#record").click()
    expect(page.locator("#names-note")).to_contain_text("Added how you said")
    expect(page.locator("#entries")).to_contain_text("zzyzzq")
    expect(page.locator("#status")).to_have_text("The microphone is off.")
