"""`python -m tools.translations` mends what the first three tests find."""

import gettext
import io

import pytest

from tools import translations as tool
from tools.translations import Text


@pytest.fixture(scope="module")
def texts():
    return tool.marked_texts()


def test_every_text_has_thai(texts):
    thai = tool.translations()
    assert texts
    assert [(text.text, file.name) for text, file in texts.items() if text.key not in thai] == []


def test_thai_keeps_the_placeholders(texts):
    assert tool.mismatched(tool.translations(), texts) == []


def test_the_committed_catalogue_is_fresh(texts):
    fresh = tool.CATALOGUE.read_bytes() == tool.compiled(tool.translations(), texts)
    assert fresh, "run: python -m tools.translations"


def test_texts_are_found_in_python_and_templates(tmp_path):
    (tmp_path / "code.py").write_text(
        '_("one " "line"); _(variable); ngettext("a bill", "%d bills", n); pgettext("verb", "Hold")'
    )
    (tmp_path / "templates").mkdir()
    (tmp_path / "templates" / "page.html").write_text(
        """  <p>{% translate "It's 7%" %} {{ x|default:_("None") }} _("not marked")
        {% blocktranslate trimmed count n=n %}One
        day{% plural %}{{ n }} days{% endblocktranslate %}"""
    )
    assert set(tool.marked_texts([tmp_path])) == {
        Text("one line"),
        Text("a bill", plural="%d bills"),
        Text("Hold", context="verb"),
        Text("It's 7%%"),
        Text("None"),
        Text("One day", plural="%(n)s days"),
    }


def test_gettext_reads_plurals_and_contexts():
    thai = {("", "a bill"): "%d ใบ", ("verb", "Hold"): "ระงับ"}
    built = tool.compiled(thai, [Text("a bill", plural="%d bills")])
    catalogue = gettext.GNUTranslations(io.BytesIO(built))
    assert catalogue.ngettext("a bill", "%d bills", 5) == "%d ใบ"
    assert catalogue.pgettext("verb", "Hold") == "ระงับ"


@pytest.mark.parametrize(
    ("english", "thai"), [("{m:month}", "{m}"), ("%(n)s", "%(m)s"), ("%s of %s", "%s")]
)
def test_a_changed_placeholder_is_noticed(english, thai):
    assert tool.mismatched({("", english): thai}, [Text(english)]) == [Text(english)]


def test_pruning_removes_unused_entries_and_repeats(tmp_path):
    (tmp_path / "a.po").write_text('msgid "Bill"\nmsgstr "1"\n\nmsgid "Gone"\nmsgstr "2"\n')
    (tmp_path / "b.po").write_text('msgid "Bill"\nmsgstr "3"\n\nmsgid "Meter"\nmsgstr "4"\n')
    tool.prune([Text("Bill"), Text("Meter")], tmp_path)
    assert (tmp_path / "a.po").read_text() == 'msgid "Bill"\nmsgstr "1"\n'
    assert (tmp_path / "b.po").read_text() == 'msgid "Meter"\nmsgstr "4"\n'
