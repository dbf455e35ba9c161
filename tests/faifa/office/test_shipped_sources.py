from django.utils import translation

from faifa.office.shipped_sources import SHIPPED_SOURCES, show_source
from tariffs import shipped


def test_every_shipped_source_has_its_thai_and_a_typed_one_stays():
    entries = shipped.shipped_editions() + shipped.shipped_ft() + shipped.shipped_vat()
    assert {entry.source for entry in entries + shipped.shipped_holidays()} == SHIPPED_SOURCES
    with translation.override("th"):
        assert all(show_source(source) != source for source in SHIPPED_SOURCES)
        assert show_source("Search") == "Search"
