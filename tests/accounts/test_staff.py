import io
from contextlib import contextmanager
from datetime import date
from decimal import Decimal

import pytest
from django.contrib.auth.models import User
from django.core.management import CommandError, call_command
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from accounts.models import Office, Post
from accounts.staff import offices, people
from accounts.staff.authority import reach_of
from common import history
from common.history import Author
from common.models import Job
from events.models import Fee, Progress
from events.schedule import sweep, switches
from events.worklist import fees
from faifa.imports.offices import OfficesImporter
from faifa.imports.staff import StaffImporter
from formats.reasons import Refused
from tests.support.pages import signed_in

PASSWORD = "monsoon-lantern-7"


@contextmanager
def refused(code):
    with pytest.raises(Refused) as caught:
        yield
    assert caught.value.reason.code == code


def story(rows):
    return [r.code for v in rows.order_by("history_id") for r in history.why(v).reasons]


def test_create_admin_validates_the_password_and_has_no_default(db, monkeypatch):
    def create(name, typed, *options):
        monkeypatch.setattr("sys.stdin", io.StringIO(typed))
        call_command("create_admin", name, *options)

    for weak in ("", "\n", "password\n", "1234509876\n"):
        with refused("weak_password"):
            create("boss", weak, "--password-stdin")
    with pytest.raises(CommandError, match="--password-stdin"):
        create("boss", PASSWORD)
    with refused("bad_username"):
        create("the boss", PASSWORD, "--password-stdin")
    assert not User.objects.exists()

    create("boss", f"{PASSWORD}\r\n", "--password-stdin")
    user = User.objects.get()
    assert user.is_superuser and user.is_staff and user.check_password(PASSWORD)
    with refused("username_taken"):
        create("Boss", PASSWORD, "--password-stdin")


def test_history_keeps_each_change_but_no_hash_and_no_sign_in(boss):
    user = people.create_user(username="nok", author=boss)
    people.reset_password(user=user, password=PASSWORD, author=boss)
    signed_in(user)
    people.set_active(user=user, active=False, author=boss)
    assert story(user.history) == ["user_added", "password_set", "user_deactivated"]
    assert {version.history_user for version in user.history.all()} == {boss.user}
    assert not {"password", "last_login"} & user.history.values()[0].keys()


def test_only_administrators_manage_staff_and_never_raise_themselves(world, boss):
    director, place = world.user("head_office"), {"office": world.offices["A"]}
    post = {"role": "division_director", "today": world.today, **place}
    with refused("administrators_only"):
        people.set_administrator(user=director, administrator=True, author=Author.of(director))
    with refused("administrators_only"):
        people.give_post(user=world.user("clerk"), author=Author.of(director), **post)
    with refused("not_for_oneself"):
        people.give_post(user=boss.user, author=boss, **post)

    # Nor by moving an office under their own.
    Post.objects.create(user=boss.user, office=world.offices["A01101"], role="office_manager")
    move = {"office": world.offices["A02101"], "parent": world.offices["A01101"]}
    with refused("not_for_oneself"):
        offices.move_office(**move, author=boss, today=world.today)


def test_an_administrator_who_can_sign_in_always_remains(boss):
    other = people.create_user(username="second", administrator=True, author=boss)
    with refused("last_administrator"):
        people.set_active(user=boss.user, active=False, author=boss)
    with refused("last_administrator"):
        people.set_administrator(user=boss.user, administrator=False, author=boss)
    people.reset_password(user=other, password=PASSWORD, author=boss)
    people.set_active(user=boss.user, active=False, author=boss)
    assert not User.objects.get(username="boss").is_active


def test_an_acting_officer_acts_on_both_dates_and_an_ended_post_ends_at_once(world, boss):
    user, office = world.user("clerk"), world.offices["A01101"]
    post = {"user": user, "office": office, "role": "office_manager", "author": boss}
    post["today"] = world.today
    with refused("acting_needs_dates"):
        people.give_post(**post, from_on=date(2026, 12, 28))
    with refused("bad_acting_dates"):
        people.give_post(**post, from_on=date(2026, 12, 28), until_on=date(2026, 12, 27))
    acting = people.give_post(**post, from_on=date(2026, 12, 28), until_on=date(2026, 12, 30))
    roles = [reach_of(user, date(2026, 12, day)).role_at(office.pk) for day in (27, 28, 30, 31)]
    assert roles == ["clerk", "office_manager", "office_manager", "clerk"]

    for each in user.posts.all():
        people.end_post(post=each, author=boss, today=world.today)
    assert not reach_of(user, world.today).roles and not reach_of(user, acting.from_on).roles
    assert story(Post.history.filter(id=acting.pk)) == ["acting_named", "post_ended"]


def test_one_persons_mistakes_lock_only_them_until_they_are_unlocked(boss):
    def signs_in(name, password=PASSWORD):
        client = Client()
        client.post(reverse("admin:login"), {"username": name, "password": password})
        return "_auth_user_id" in client.session

    nok, _lek = (people.create_user(username=n, password=PASSWORD, author=boss) for n in "ab")
    for _ in range(4):
        assert not signs_in("a", "wrong")
    assert people.locked_out() == set()
    assert not signs_in("a", "wrong") and not signs_in("a")
    assert signs_in("b")  # from the same address
    assert people.locked_out() == {"a"}

    address = reverse("office:member", args=[nok.pk])
    assert "Locked out" in signed_in(boss.user).get(address).text
    signed_in(boss.user).post(address, {"do": "unlock"})
    assert signs_in("a")
    assert story(nok.history)[-1] == "user_unlocked"


def test_offices_never_form_a_loop_and_head_office_stays_the_root(world, boss):
    def move(code, parent):
        places = {"office": world.offices[code], "parent": world.offices[parent]}
        offices.move_office(**places, author=boss, today=world.today)

    for parent in ("A", "A01102"):
        with refused("office_loop"):
            move("A", parent)
    with refused("head_office_stays"):
        move("HQ", "A")
    with refused("office_code_taken"):
        offices.add_office(code="a๐๑๑๐๑", name="x", parent=world.offices["A"], author=boss)
    move("A01102", "A02101")
    assert world.offices["A01102"].pk in reach_of(world.user("clerk", "A02101"), world.today).roles
    assert story(world.offices["A01102"].history) == ["office_moved"]


def test_a_doubtful_hold_ends_when_the_switch_is_turned_off(world):
    manager = Author.of(world.user("office_manager"))
    switch = {"office": world.offices["A01101"], "switch": "holds_doubtful", "today": world.today}
    with refused("needs_role"):
        switches.turn(**switch, on=True, author=Author.of(world.user("branch_manager")))
    with refused("out_of_reach"):
        switches.turn(**switch, on=True, author=Author.of(world.user("office_manager", "A02101")))
    assert switches.turn(**switch, on=True, subtree=True, author=manager) == 2

    account = world.account(office="A01102")
    world.read(account, "2024-01", 300, 300, 300, 0)
    world.close("2024-04")
    assert Progress.objects.get().hold_month == 202404

    assert switches.turn(**switch, on=False, author=manager) == 1  # the branch keeps its own
    sweep.catch_up(today=world.today)
    assert Progress.objects.get().hold_month == 202404
    switches.turn(**switch, on=False, subtree=True, author=manager)
    sweep.catch_up(today=world.today)
    assert Progress.objects.get().hold is None
    assert story(world.offices["A01102"].history) == ["switched_on", "switched_off"]


def test_the_schedule_bills_only_offices_that_were_switched_on(world, boss):
    inside, outside = world.account("H1"), world.account("H2", office="A02101")
    for account in (inside, outside):
        world.read(account, "2024-01", 200)
    switch = {"office": world.offices["A01101"], "switch": "closes_automatically", "on": True}
    switches.turn(**switch, author=boss, today=world.today)
    sweep.sweep(today=world.today)
    world.finish(Job.objects.get(kind="on_schedule"))
    assert list(world.bills(inside)) == ["2024-01"] and not world.bills(outside)


def load(importer, world, author, *rows):
    names = [column.name for column in importer.columns]
    path = world.file([dict(zip(names, row, strict=False)) for row in rows])
    return importer(author=author, today=world.today).run(path)


def faults(result):
    return [(problem.row, problem.column, problem.reason.code) for problem in result.problems]


def test_importing_offices(world, boss):
    rows = [("b01", "สาขา", "B"), ("B", "เขต", ""), ("A02101", "ย้ายมา", "B")]
    result = load(OfficesImporter, world, boss, *rows)
    assert (result.added, result.replaced, result.problems) == (2, 1, [])
    assert [o.code for o in Office.objects.get(code="B").children.all()] == ["A02101", "B01"]
    assert load(OfficesImporter, world, boss, *rows).unchanged == 3

    bad = [("C", "c", ""), ("D", "d", "D"), ("E", "e", "Z"), ("B", "b", "B01"), ("C", "other", "")]
    assert faults(load(OfficesImporter, world, boss, *bad)) == [
        (3, "parent", "office_loop"),
        (4, "parent", "no_such_office"),
        (5, "parent", "office_loop"),
        (6, "office", "twice_in_file"),
    ]
    assert not Office.objects.filter(code="C").exists()
    with refused("administrators_only"):
        load(OfficesImporter, world, Author.of(world.user("head_office")), *rows)


def test_importing_staff(world, boss):
    rows = [
        ("nok", "นก ตัวอย่าง", "a01101", "clerk"),
        ("NOK", "", "A01101", "office manager", "28/12/2569", "30/12/2569"),
    ]
    assert load(StaffImporter, world, boss, *rows).added == 2
    nok = User.objects.get(username="nok")
    assert nok.posts.count() == 2 and not nok.has_usable_password()
    assert load(StaffImporter, world, boss, *rows).unchanged == 2

    bad = [
        ("boss", "", "HQ", "head_office"),
        ("a", "", "Z", "clerk"),
        ("b", "", "A", "head_office"),
    ]
    assert faults(load(StaffImporter, world, boss, *bad)) == [
        (2, "user", "not_for_oneself"),
        (3, "office", "no_such_office"),
        (4, "role", "head_office_elsewhere"),
    ]
    assert User.objects.count() == 2


def test_fees_are_set_by_head_office_or_an_administrator(world, boss):
    fee = {"kind": "tou_fee", "from_on": world.today, "today": world.today}
    with refused("needs_role"):
        fees.set_fee(**fee, baht=Decimal(1), author=Author.of(world.user("department_director")))
    fees.set_fee(**fee, baht=Decimal(100), author=boss)
    fees.set_fee(**fee, baht=Decimal("120.50"), author=Author.of(world.user("head_office")))
    assert Fee.objects.get().baht == Decimal("120.50")
    assert story(Fee.history) == ["fee_set", "fee_set"]


def test_a_refused_post_leaves_no_user_and_keeps_what_was_typed(world, boss):
    typed = {"username": "nok", "name": "<b>Nok</b>", "password": PASSWORD, "again": PASSWORD}
    typed |= {"office": world.offices["A"].pk, "role": "head_office"}
    page = signed_in(boss.user).post(reverse("office:new_member"), typed).text
    assert "only at head office" in page and "&lt;b&gt;Nok" in page and PASSWORD not in page
    assert not User.objects.filter(username="nok").exists()


@pytest.mark.parametrize("route", ["office:staff", "office:offices"])
def test_queries_do_not_grow_with_rows(world, boss, route):
    client, counts = signed_in(boss.user), []
    for size in (2, 12):
        for number in range(size):
            code = f"Z{size}-{number}"
            world.offices[code] = Office.objects.create(code=code, parent=world.offices["A"])
            world.user("clerk", code)
        with CaptureQueriesContext(connection) as queries:
            assert code in client.get(reverse(route)).text
        counts.append(len(queries))
    assert counts[0] == counts[1]
