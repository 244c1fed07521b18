"""What the README and the manual show, works."""

import re
import shutil

import pytest

from relia_cli import run_study
from tests.examples import STUDIES
from tests.helpers import ROOT, shell, write

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )


def anchors(page):
    headings = re.findall(r"^#+ (.+)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [page for page in PAGES if blocks(page, language)], ids=lambda page: page.name
    )


@pytest.fixture
def _beside_the_examples():
    """Pages speak from the top of a clone, or from inside its studies."""
    shutil.copytree(STUDIES, "studies")
    shutil.copytree(STUDIES, ".", dirs_exist_ok=True)


@pytest.mark.usefixtures("_beside_the_examples")
@pages_with("yaml")
def test_the_studies_of_a_page_run(page):
    for study in (text for text in blocks(page, "yaml") if re.search("^kind:", text, re.MULTILINE)):
        assert run_study(write("studies/shown.yaml", study), allow_exec=True).exit_code == 0


@pytest.mark.usefixtures("_beside_the_examples")
@pages_with("sh")
def test_the_commands_of_a_page_run(page):
    done = shell("".join(blocks(page, "sh")))
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_of_a_page_lead_somewhere(page):
    for target, anchor in re.findall(
        r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text(encoding="utf-8")
    ):
        other = page.parent / target if target else page
        assert other.exists() and (not anchor or anchor in anchors(other)), f"{target}#{anchor}"


@pytest.mark.parametrize(("page", "options"), [("reference", []), ("reference-results", ["--results"])])
def test_the_reference_is_current(relia, page, options):
    stored = (ROOT / f"docs/{page}.md").read_text(encoding="utf-8")
    assert relia("schema", *options, "--format", "markdown").out == stored, "Run `make docs`."
