"""Every command reads an office, a route and an account as a file's cell is read."""

import csv
import io

import pytest
from django.core.management import call_command

from billing.models import Bill
from formats.reasons import Refused


def run(*arguments):
    out = io.StringIO()
    call_command(*arguments, stdout=out, stderr=io.StringIO())
    return out.getvalue()


def accounts_in(text):
    return [row["account"] for row in csv.DictReader(io.StringIO(text))]


def billed():
    return sorted(Bill.objects.values_list("account__number", flat=True))


@pytest.fixture
def branch(world):
    for number, route in (("H1", "R7"), ("H2", "X"), ("H3", "x"), ("020000000004", "Y")):
        world.read(world.account(number, route=route), "2024-01", 200)


def test_thai_digits_and_small_letters_name_the_same_route(branch, tmp_path):
    office = ("--office", "a๐๑๑๐๑")
    assert accounts_in(run("export_route", "r๗", "--month", "2024-01", *office)) == ["H1"]
    assert accounts_in(run("export_accounts", "--route", "r๗", *office)) == ["H1"]
    run("close_month", "2024-01", "--route", "r๗", *office)
    assert billed() == ["H1"]
    run("print_bills", "--month", "2024-01", "--route", "r๗", *office, "-o", tmp_path / "out")
    assert [each.name for each in (tmp_path / "out").iterdir()] == ["2024-01_A01101_R7.pdf"]


def test_an_exact_code_does_not_also_bill_its_lookalike(branch):
    run("close_month", "2024-01", "--route", "x")
    assert billed() == ["H3"]


def test_an_account_is_found_without_its_first_zero_but_only_in_its_office(branch):
    with pytest.raises(Refused, match="run_unknown_account"):
        run("close_month", "2024-01", "--account", "20000000004", "--office", "A01102")
    run("close_month", "2024-01", "--account", "๒0000000004")
    assert billed() == ["020000000004"]
