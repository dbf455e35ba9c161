import re

import pytest

from tools.translations import ROOT, marked_texts, translations


@pytest.fixture(scope="module")
def labels():
    thai = translations()
    return {text.text: thai.get(text.key) for text in marked_texts()}


def in_bold(page):
    return set(re.findall(r"\*\*(.+?)\*\*", (ROOT / "docs" / page).read_text("utf-8")))


@pytest.mark.parametrize(
    "page",
    ["counter.md", "crews.md", "ledger.md", "takings.md", "unpaid-bills.md", "work-orders.md"],
)
def test_the_labels_in_a_manual_are_on_the_pages(labels, page):
    named = in_bold(page)
    assert named and named - labels.keys() == set()


def test_both_guides_name_the_same_labels_and_the_pages_have_them(labels):
    english = in_bold("guide.md")
    assert english and english - labels.keys() == set()
    assert {labels[label] for label in english} == in_bold("guide.th.md")
