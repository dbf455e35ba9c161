from collections import Counter
from datetime import date, datetime

import pytest
from django.contrib.auth.models import User
from django.urls import reverse
from django.utils.timezone import localdate

from accounts.models import Account
from accounts.staff.authority import office_by_code, reach_of
from billing.lighting import settling
from billing.models import Bill
from billing.models.lighting import Authority
from billing.rules.lighting import fiscal_year_of
from events.close import verifying
from events.close.runs import report_of
from events.models import Progress, Reclassification, Task
from events.rates import proposals
from events.rates.changing import install_shipped_rates
from events.requests.event_requests import EVENTS
from events.schedule.day import day_of, look_closely
from faifa.demo import building
from faifa.demo.day import ROUTES
from faifa.demo.district import District
from formats.months import Month
from ledger import debtors
from ledger.models import Debtor, Entry, Unmatched
from ledger.requests import MONEY
from ledger.verifying import verify_ledger
from service.collecting.cases import not_printed
from service.models import DebtWarning, WorkOrder
from tariffs.models import FtRate
from tests.support.pages import signed_in
from tools.product import BANGKOK


@pytest.mark.parametrize("day", [(2026, 12, 24), (2032, 2, 29)])
def test_on_any_date_it_bills_and_leaves_something_for_every_role(db, clock, day):
    clock.move_to(datetime(*day, 9, tzinfo=BANGKOK))
    today = localdate()
    install_shipped_rates(today=today)
    report = report_of(building.build(today))

    assert report.issued.bills > 100 and Bill.objects.count() > 1500
    assert Reclassification.objects.count() >= 2
    held = set(Progress.objects.exclude(hold_month=None).values_list("hold_code", flat=True))
    assert held == {"no_reading", "no_cut_reading"}
    codes = {line.code for bill in Bill.objects.all() for line in bill.detail.lines}
    assert codes >= {"minimum", "veteran", "army", "estate", "relief", "free_electricity"}
    assert codes >= {"standby_shortfall", "interruptible_demand", "unmetered", "free_supply"}
    assert "failed_call" in codes
    ended = fiscal_year_of(building.last_read_month(today) + 1) - 1
    assert settling.preview(Authority.objects.get(), ended).settlement
    for name in ("branch", "manager", "division", "department", "headoffice"):
        reach = reach_of(User.objects.get(username=name), today)
        assert (
            EVENTS.waiting_for(reach)
            .order_by("on", "pk")
            .filter(needed_role=building.STAFF[name][0])
            .exists()
        ), name
    assert proposals.PROPOSALS.waiting_for(reach).exists()
    office, month = office_by_code("Z01101"), Month.containing(today)
    routes = day_of(office, month, today).in_hand
    look_closely(routes, office, month, today)
    steps = {route.code: route.step for route in routes}
    assert [steps[code] for code in ROUTES[:5]] == ["", "print", "release", "try", "try"]
    assert (ROUTES[5] in steps) == (today == month.day(31))
    for name in ("clerk", "branch", "division", "headoffice"):
        sales = signed_in(User.objects.get(username=name)).get(reverse("office:sales"))
        assert sales.context["done"], name
    assert sales.context["rows"]
    assert not Account.objects.filter(route__in=ROUTES, sequence=None).exists()
    assert Task.objects.filter(code="route_unread", closed_at=None).exists()
    assert all("Made up" in rate.source for rate in FtRate.objects.filter(month__gt=202612))
    assert not any(verdict.differences for verdict in verifying.verify(date(2026, 12, 24)))
    check_a_year_of_money(today)
    check_unpaid_bills_are_followed_up(today)


def check_a_year_of_money(today):
    assert list(verify_ledger(today)) == []
    kinds = set(Entry.objects.values_list("kind", flat=True))
    assert kinds >= {"opening", "reversal", "refund", "plan", "written_off", "charge_moved"}
    assert kinds >= {"interest", "security_applied", "guarantee"}
    posted = Entry.objects.filter(kind="bill", cancelled_id=None).values_list("month", "booked_on")
    assert all(month == Month.containing(day) for month, day in posted)
    assert len({month for month, _day in posted}) >= 12
    settled = debtors.settlements([row.who for row in Debtor.objects.all()], today)
    overdue = {who for who, own in settled.items() if own.overdue(today)}
    assert 5 <= len(overdue) < len(settled) / 5
    assert any(debtors.is_former(who, today) for who in overdue)
    assert [own.overdue(today) for own in settled.values() if own.running_plan] == [0]
    assert Unmatched.objects.filter(office__code="Z01101").count() == 2
    assert MONEY.waiting_for(reach_of(User.objects.get(username="manager"), today)).exists()


def check_unpaid_bills_are_followed_up(today):
    numbers = District(building.last_read_month(today)).numbers
    back, gone = (Account.objects.get(number=numbers[s]) for s in ("reconnected", "terminated"))
    visits = back.orders.order_by("pk").values_list("kind", "status")
    assert list(visits) == [("disconnect", "done"), ("reconnect", "done")]
    assert (back.status, gone.status) == ("active", "closed")
    kinds = set(Entry.objects.filter(account=gone).values_list("kind", flat=True))
    assert kinds >= {"fee", "security_applied", "security_repaid"}
    left = Debtor.objects.get(account=gone)
    assert (left.balance, left.cash_security) == (0, 0)
    assert not Progress.objects.filter(account__in=(back, gone)).exclude(hold_month=None).exists()
    stages = Counter(DebtWarning.objects.filter(ended_on=None).values_list("stage", flat=True))
    assert stages["warned"] >= 3 and stages["listed"] >= 2
    assert stages["protected"] == stages["ordered"] == 1
    assert {each.warned_on for each in not_printed(DebtWarning.objects.all())} == {today}
    waiting = WorkOrder.objects.filter(status="open", crew__username="crew")
    assert sorted(order.kind for order in waiting) == ["disconnect", "reconnect", "swap"]


def test_it_keeps_out_of_a_database_in_use(product):
    product.python("from django.contrib.auth.models import User; User.objects.create(username='a')")
    done = product.run("demo", "--no-serve", check=False)
    assert done.returncode == 1 and "empty database" in done.stderr
