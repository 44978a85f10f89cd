import pytest

from cam.targets.firmware import write_firmware
from tests.adaptation.examples import toy_blob
from tests.boards.support import FIXTURES, Helpers, dialogue_blob, listening_blob


@pytest.fixture(scope="session")
def helpers(tmp_path_factory):
    folder = tmp_path_factory.mktemp("helpers")
    also = {mode: listening_blob(mode) for mode in ("spot", "wake")}
    also |= {"loop": toy_blob(loop=True), "compact": (FIXTURES / "compact.cam").read_bytes()}
    also |= {"dialogue": dialogue_blob()}
    write_firmware(toy_blob(), folder, also=also)
    return Helpers(folder)
