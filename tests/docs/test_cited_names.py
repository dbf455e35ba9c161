"""Every path, Python name, setting and link that a doc cites is there."""

import re
from pkgutil import resolve_name

import pytest
from django.apps import apps

from tools.translations import PACKAGES, ROOT

READMES = ("README.md", "tests/README.md", "faifa/office/README.md")
PAGES = [*READMES, *sorted(f"docs/{page.name}" for page in ROOT.glob("docs/*.md"))]
FOLDERS = [*(package.name for package in PACKAGES), "tools", "tests", "docs", "translations"]
TOP = "|".join(FOLDERS)
FILES = [file for folder in FOLDERS for file in (ROOT / folder).rglob("*")]
PATHS = "".join(f"/{path.relative_to(ROOT)}\n" for path in [*FILES, *ROOT.iterdir()])
SOURCE = "".join(
    file.read_text("utf-8")
    for file in FILES
    if file.suffix in (".py", ".html") and file.parent != ROOT / "tests/docs"
)
WORDS = set(re.findall(r"\w+", SOURCE))
COLUMN_AFFIXES = (
    r"^new_(?=\w+_dial$)|"
    r"(?:(?<=kwh)|(?<=kw)|(?<=kvar)|(?<=ft))_(dial|previous|billed|computed|difference)$"
)
# The how-to walks through files and names that its reader has yet to write.
LINKS_ONLY = {"docs/extending.md"}


def is_importable(name):
    try:
        resolve_name(name)
    except (ImportError, AttributeError):
        return False
    return True


def is_there(cited):
    """A path may be given by its end alone. What looks like no path or name passes."""
    path = cited.partition("::")[0]
    if re.fullmatch(rf"({TOP})/[\w./-]*|[\w/-]+\.(py|html|css|js|po|toml|yaml|md)", path):
        return f"/{path.rstrip('/')}\n" in PATHS
    if dotted := re.fullmatch(rf"(?:python -m )?((?:{TOP})(?:\.\w+)+)(\(.*\))?", cited):
        return is_importable(dotted[1])
    if re.fullmatch(r"FAIFA_\w+|[A-Z][a-z]+([A-Z][a-z]+)*|[a-z]+(_[a-z]+)+", cited):
        return re.sub(COLUMN_AFFIXES, "", cited) in WORDS or f"/{cited}.py\n" in PATHS
    return True


def leads_somewhere(link, page):
    path, _, anchor = link.partition("#")
    target = (ROOT / page).parent / path if path else ROOT / page
    if not (anchor and target.exists()):
        return target.exists()
    headings = re.findall(r"^#+ (.+)", target.read_text("utf-8"), re.MULTILINE)
    return anchor in {re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings}


def missing_from(text, page):
    prose = re.sub(r"```.*?```", "", text, flags=re.DOTALL)
    cited = [] if page in LINKS_ONLY else re.findall(r"`([^`]+)`", prose)
    links = re.findall(r"\]\((?!https?:)(.+?)\)", prose)
    return [name for name in cited if not is_there(name)] + [
        link for link in links if not leads_somewhere(link, page)
    ]


@pytest.mark.parametrize("page", PAGES)
def test_what_a_page_cites_is_there(page):
    assert missing_from((ROOT / page).read_text("utf-8"), page) == []


def test_what_is_gone_is_noticed():
    names = ["events/gone/", "gone.py", "common.locks.gone", "FAIFA_GONE", "GoneModel", "gone_act"]
    links = ["gone.md", "rules.md#gone"]
    text = " ".join([*(f"`{name}`" for name in names), *(f"[a]({link})" for link in links)])
    assert missing_from(text, "docs/architecture.md") == names + links


def test_the_diagram_shows_only_models():
    page = (ROOT / "docs/architecture.md").read_text("utf-8")
    drawn = {name for pair in re.findall(r"(\w+) \S+--\S+ (\w+) :", page) for name in pair}
    assert "Bill" in drawn
    assert drawn - {model.__name__ for model in apps.get_models()} == set()
