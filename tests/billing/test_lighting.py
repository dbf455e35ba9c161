"""Expected figures are model-computed from the published rates, apart from the code."""

import csv
import io
from datetime import date
from decimal import Decimal

import pytest
from django.core.management import CommandError, call_command
from django.db import connection
from django.urls import reverse
from msgspec.structs import replace

from billing import batches
from billing.lighting import settling
from billing.models.lighting import Authority, LightingBill, LightingUse
from common.history import Author
from common.texts import say
from faifa.imports.undo import undo
from formats.reasons import Refused
from tests.support.guards import guards_lifted
from tests.support.lighting import YEAR, approve, load, try_load, use, village
from tests.support.pages import axe_violations, sign_in_browser, signed_in
from tests.support.world import OPERATOR


def amounts(bill):
    return [(line.code, line.row, str(line.amount)) for line in bill.settlement.lines]


def test_a_year_with_new_lamps_and_a_home_that_joins_in_july(world):
    mansion = world.account("H2", first_month="2024-05")
    world.read(mansion, "2024-05", *[1000] * 5)
    authority = village(world)
    joined = {"record": "area", "account": "H2", "first_month": "2024-07"}
    load(
        world, [{"record": "lamps", "lamp": "sodium", "count": 1, "first_month": "2024-04"}, joined]
    )

    bill = approve(world, authority)

    # Free: 10% of (12 × 400 + 12 × 250 + 3 × 1,000). Used: 12 × (100 + 2 × 34) + 6 × 29.
    assert (bill.settlement.allowance_kwh, bill.settlement.used_kwh) == (1080, 2190)
    assert amounts(bill) == [
        ("energy", "2.1.1", "4338.55"),  # 1,110 × 3.9086
        ("service", "2.1.1", "312.24"),
        ("ft", "", "440.89"),  # 1,110 × 0.3972, September's; October's was lower
        ("vat", "", "356.42"),
    ]
    assert (bill.total, bill.due_on) == (Decimal("5448.10"), date(2027, 1, 8))
    with pytest.raises(Refused, match="lighting_nothing"):
        approve(world, authority)


def test_late_news_replaces_the_bill_and_the_cashiers_hear_of_both(world):
    authority = village(world)
    old = approve(world, authority)
    assert old.total == Decimal("6028.60")  # 1,236 kWh
    batches.make_batch(author=OPERATOR, today=world.today)
    assert not settling.preview(authority, YEAR).out_of_date

    world.read(authority.office.accounts.get(number="V-HOME"), "2024-02", 1660, replace=True)
    assert settling.preview(authority, YEAR).obstacle.code == "lighting_months_missing"
    world.close("2024-09")
    assert settling.preview(authority, YEAR).out_of_date
    new = approve(world, authority)

    assert (new.total, new.replaces) == (Decimal("5448.10"), old)  # 126 kWh more are free
    batch = batches.make_batch(author=OPERATOR, today=world.today)
    rows = [row for row in batches.rows_of(batch) if row.account == "LA1"]
    assert [(row.record, row.number, row.replaces, row.total, str(row.month)) for row in rows] == [
        ("cancel", old.number, "", old.total, "2024-09"),
        ("issue", new.number, old.number, new.total, "2024-09"),
    ]
    assert batch.issued_baht == sum(r.total for r in batches.rows_of(batch) if r.record == "issue")


def test_months_under_the_allowance_offset_one_over_it_and_the_bill_is_withdrawn(world):
    authority = village(world)
    approve(world, authority)
    no_lamps = {"record": "lamps", "lamp": "fluorescent", "count": 0, "first_month": "2023-10"}
    quiet = [use(f"2024-{number:02d}", 0) for number in range(1, 10)]
    load(world, [no_lamps, *quiet, use("2023-12", 580)], replace=True)  # 780 kWh: just free
    assert approve(world, authority) is None
    assert LightingBill.objects.get().cancelled_at


def test_it_waits_for_every_month_a_manager_and_unchanged_figures(world):
    authority = village(world, unread=["2024-03"])
    with pytest.raises(Refused) as refusal:
        approve(world, authority)
    assert say(refusal.value.reason).endswith("complete: March 2024.")
    load(world, [use("2024-03", 100)])
    with pytest.raises(Refused, match="needs_role"):
        approve(world, authority, "clerk")
    seen = settling.preview(authority, YEAR).fingerprint
    load(world, [use("2024-03", 900)], replace=True)
    with pytest.raises(Refused, match="lighting_changed"):
        approve(world, authority, seen=seen)
    assert not LightingBill.objects.exists()
    assert LightingUse.history.filter(month="2024-03").count() == 2


def test_the_report_counts_a_named_account_for_its_own_authority_only(world):
    village(world)
    other = {"authority": "LA2", "record": "authority", "name": "Next door", "office": "A01101"}
    named = {"authority": "LA2", "record": "area", "account": "V-HOME", "first_month": "2023-11"}
    load(world, [other, named])
    out = io.StringIO()
    call_command("export_lighting", "2023-11", stdout=out)
    shown = ("authority", "allowance_kwh", "excess_to_date_kwh", "missing")
    rows = csv.DictReader(io.StringIO(out.getvalue()))
    assert [tuple(row[name] for name in shown) for row in rows] == [
        ("LA1", "65.00", "103.00", ""),
        ("LA1", "25.00", "246.00", ""),
        ("LA2", "0", "0", ""),
        ("LA2", "40.00", "0", ""),
    ]


def test_an_import_names_each_fault_and_stores_nothing(world):
    village(world)
    assert load(world, [use("2024-01", 100)]).unchanged == 1
    faults = {
        "lighting_differs": use("2024-01", 5),
        "no_lighting_meter": use("2023-09", 5),
        "no_authority": use("2024-11", 5) | {"authority": "LA9"},
        "lighting_needed": {"record": "lamps", "count": 3},
        "lighting_misplaced": use("2024-11", 5) | {"route": "V1"},
        "area_taken": {"record": "area", "route": "V1", "first_month": "2024-05"},
        "account_or_route": {"record": "area", "first_month": "2024-05"},
    }
    result = try_load(world, [use("2024-10", 5), *faults.values()])
    assert [problem.reason.code for problem in result.problems] == list(faults)
    twice = try_load(world, [use("2024-10", 5), use("2024-10", 6)], replace=True)
    outside = try_load(world, [use("2024-10", 5)], Author.of(world.user("clerk", "A02101")))
    codes = [problem.reason.code for problem in twice.problems + outside.problems]
    assert codes == ["twice_in_file", "out_of_reach"]
    assert LightingUse.objects.count() == 12


def test_staff_enter_the_last_month_and_approve_on_the_pages(world):
    authority = village(world, unread=["2024-09"])
    clerk, manager = signed_in(world.user("clerk")), signed_in(world.user("branch_manager"))
    year = f"{reverse('office:authority', args=[authority.pk])}?year={YEAR}"
    entry = reverse("office:lighting_facts", args=[authority.pk, "lighting_use"])
    assert "Meters with no kWh: LM1." in clerk.get(year).text
    clerk.post(entry, {"meter_number": "LM1", "month": "10/2567", "kwh": "7"})
    clerk.post(entry, {"remove": LightingUse.objects.get(month="2024-10").pk})
    clerk.post(entry, {"meter_number": "LM1", "month": "09/2567", "kwh": "100"})
    seen = {"seen": manager.get(year).context["preview"].fingerprint}
    assert clerk.post(year, seen).status_code == 403
    for _click in range(2):
        manager.post(year, seen)
    assert (LightingBill.objects.get().total, LightingUse.objects.count()) == (
        Decimal("6028.60"),
        12,
    )

    again = {"authority": "LA1", "name": "Impostor", "office": "A01101"}
    assert "Another local authority" in clerk.post(reverse("office:new_authority"), again).text
    assert Authority.objects.get().name == authority.name


def test_an_account_that_an_area_names_keeps_its_import_from_being_undone(world):
    account = world.account()
    authority = {"record": "authority", "name": "Town", "office": "A01101"}
    load(world, [authority, {"record": "area", "account": "H1", "first_month": "2024-01"}])
    with pytest.raises(Refused, match="import_built_upon"):
        undo(stored=account.imported_in, author=OPERATOR, today=world.today)


def test_verify_lists_an_out_of_date_bill_apart(world, capsys):
    authority = village(world)
    bill = approve(world, authority)
    call_command("verify")
    assert bill.number not in capsys.readouterr().out
    load(world, [use("2024-03", 900)], replace=True)
    call_command("verify")
    assert f"LA1 2024-09: Lighting bill {bill.number} is out of date" in capsys.readouterr().out
    approve(world, authority)
    call_command("verify")
    assert "out of date" not in capsys.readouterr().out


def test_verify_finds_a_bill_that_disagrees_with_its_own_lines(world, capsys):
    bill = approve(world, village(world))
    right = bill.settlement
    energy, service, ft, vat = right.lines
    for total, changes in (
        (bill.total + 1, {}),
        (bill.total, {"used_kwh": right.used_kwh + 1, "allowance_kwh": right.allowance_kwh + 1}),
        (bill.total, {"months": right.months[::-1]}),
        (bill.total, {"lines": [replace(energy, rate=Decimal(4)), service, ft, vat]}),
        (bill.total - service.amount, {"lines": [energy, ft, vat]}),
    ):
        with guards_lifted():
            LightingBill.objects.update(total=total, settlement=replace(right, **changes))
        with pytest.raises(CommandError, match="Differences: 1"):
            call_command("verify")
        assert f"{bill.number} disagree with its own lines" in capsys.readouterr().out
    with guards_lifted(), connection.cursor() as cursor:
        cursor.execute("UPDATE billing_lightingbill SET settlement = '[]'")
    with pytest.raises(CommandError, match="Differences: 1"):
        call_command("verify")
    assert f"{bill.number} cannot be read" in capsys.readouterr().out


def test_the_list_marks_an_out_of_date_bill(page, live_server, world):
    approve(world, village(world))
    sign_in_browser(page, live_server.url, world.user("clerk"))
    page.goto(live_server.url + reverse("office:lighting"))
    assert page.inner_text("[data-standing].good") == "Up to date"
    load(world, [use("2024-03", 900)], replace=True)
    page.reload()
    assert page.inner_text("[data-standing].warn") == "Out of date"
    assert axe_violations(page) == []
