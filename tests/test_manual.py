import re
import tomllib
from dataclasses import fields
from pathlib import Path

import pytest

from cam.training.overrides import CONFIG_FOLDER, compose_config
from cam.training.settings import Settings
from cam.training.stages import STAGES, STARTS

ROOT = Path(__file__).parent.parent
MANUAL = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PAGES = [*MANUAL, ROOT / "CONTRIBUTING.md", ROOT / "cam/pretrained/README.md"]
SETTINGS = (ROOT / "docs/config.md").read_text()


def named_in(text):
    return set(re.findall(r"`([\w.]+)`", text))


def test_every_setting_is_documented_under_its_group():
    settings = Settings.of(compose_config([]))
    top, *sections = SETTINGS.split("\n## ")
    documented = {re.match(r"`(\w+)`", section)[1]: named_in(section) for section in sections}
    documented["options"] = named_in(top)
    documented["trainer"] = {name.removeprefix("trainer.") for name in named_in(top)}
    for group in ("options", "trainer", "features", "encoder", "model", "criterion", "augment"):
        keys = {field.name for field in fields(getattr(settings, group))}
        assert keys - documented[group] == set(), group


@pytest.mark.parametrize(("kind", "stage"), [*STARTS.items(), *STAGES.items()])
def test_every_stage_is_documented_with_its_keys(kind, stage):
    rows = dict(re.findall(r"^\| `(\w+)` \|(.*)", SETTINGS.partition("## `stages`")[2], re.M))
    row = rows[kind] + (rows["gradient"] if "Those of `gradient`" in rows[kind] else "")
    assert {field.name for field in fields(stage)} - named_in(row) == set()


def test_every_data_key_is_documented():
    text = "".join((ROOT / "docs" / name).read_text() for name in ("data.md", "training.md"))
    files = (CONFIG_FOLDER / "data").glob("*.yaml")
    keys = {key for file in files for key in re.findall(r"^(\w+):", file.read_text(), re.M)}
    missing = {key for key in keys if not re.search(rf"data\.{key}\b|`{key}[`=]", text)}
    assert missing == {"defaults", "name"} - set(re.findall(r"`(name)[`=]", text))


def test_every_package_that_an_install_brings_has_its_licence_named():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    required = project["dependencies"] + project["optional-dependencies"]["web"]
    licences = (ROOT / "docs/install.md").read_text().partition("## Licences")[2]
    names = (re.match(r"[\w.-]+", requirement)[0] for requirement in required)
    assert [name for name in names if f"`{name}`" not in licences] == []


def anchors(page):
    text = page.read_text()
    headings = (heading.lower() for heading in re.findall(r"^#+ (.*)", text, re.M))
    slugs = {re.sub(r"[^\w\- ]", "", heading).replace(" ", "-") for heading in headings}
    return slugs | set(re.findall(r'<a id="(.*?)"', text))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_somewhere(page):
    for link in re.findall(r"\]\(((?!https?:)[^) ]+)\)", page.read_text()):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists() and (not anchor or anchor in anchors(target)), link


def test_the_readme_lists_every_page():
    assert [page.name for page in MANUAL[1:] if page.name not in MANUAL[0].read_text()] == []
