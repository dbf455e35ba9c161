from decimal import Decimal

import pytest
from django.core import serializers
from django.core.exceptions import ValidationError
from django.db.models import Max, Sum

from formats.months import Month
from tariffs.models import TariffEdition, VatRate
from tariffs.store import install_shipped

pytestmark = pytest.mark.django_db
ROWS = VatRate.objects.filter(source="test")


def add(*amounts):
    for count, amount in enumerate(amounts):
        month = Month(209001) + count
        VatRate.objects.create(
            month=month, first_month=month, last_month=month, percent=Decimal(amount), source="test"
        )


def test_sums_are_exact_beyond_what_a_float_holds():
    add("90071992547409.93", "0.10", "0.20", "-0.01")
    assert str(ROWS.aggregate(total=Sum("percent"))["total"]) == "90071992547410.22"


def test_filters_and_defaults_are_in_decimals():
    add("0.10", "0.20", "1")
    assert ROWS.filter(percent__gte=Decimal("0.15"), percent__lt=1).get().percent == Decimal("0.2")
    assert ROWS.filter(percent=5).aggregate(total=Sum("percent", default=Decimal("1.5"))) == {
        "total": Decimal("1.5")
    }


@pytest.mark.parametrize("amount", ["0.005", "NaN"])
def test_an_amount_is_never_rounded_on_its_way_in(amount):
    with pytest.raises(ValueError, match="at most 2 decimals"):
        add(amount)


def test_months_come_back_as_months():
    add(*"1" * 12)
    assert ROWS.aggregate(last=Max("month"))["last"] + 1 == Month(209101)
    assert str(ROWS.get(month="2090-03").month) == "2090-03"


@pytest.mark.parametrize("text", ["2027-13", "soon"])
def test_a_filter_refuses_what_is_no_month(text):
    with pytest.raises(ValidationError, match="YYYY-MM"):
        ROWS.filter(month=text)


def test_a_dump_reads_back():
    install_shipped()
    editions = list(TariffEdition.objects.all())
    read = serializers.deserialize("json", serializers.serialize("json", editions))
    assert [item.object.entry() for item in read] == [edition.entry() for edition in editions]
