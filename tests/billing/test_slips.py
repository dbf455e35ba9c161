from django.utils import translation

from billing.documents.slips import Table, slip_pdf
from tests.support.pdfs import pages_of

MARKUP = '#panic("x") *a* <b>c</b> $x$'


def test_a_slip_is_one_page_and_keeps_text_as_text(world):
    rows = [("Name", MARKUP), ("Phone", "")]
    with translation.override("th"):
        pdf = slip_pdf("Request", world.offices["A"], rows, [MARKUP], ["Customer", "Clerk"])
    (page,) = pages_of(pdf)
    assert page.count(MARKUP) == 2 and "Office A" in page and page.count("วันที่") == 2


def test_a_long_table_repeats_its_header_and_ends_with_its_total(world):
    table = Table(("Month", "Baht"), [(f"m{n}", n) for n in range(60)], ("Sum", 1770))
    first, last = pages_of(slip_pdf("Months", world.offices["A"], table=table, closing=["Bye"]))
    assert "Month Baht m0 0" in first and "1/2" in first.replace(" ", "")
    assert "Month Baht" in last and "m59 59 Sum 1770 Bye" in last
