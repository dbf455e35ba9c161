"""Setting up a second factor, being asked for it, and losing it."""

import re
from base64 import b32decode
from datetime import UTC, datetime, timedelta
from io import StringIO

import pytest
from axes.models import AccessAttempt
from django.contrib.auth.models import User
from django.contrib.sessions.models import Session
from django.core.management import call_command
from django.test import Client
from django.urls import get_resolver, reverse
from django.utils import timezone
from django_otp.oath import totp

from accounts.staff import people
from common import history
from common.history import Author
from faifa import second_factor
from faifa.models import ApiToken, SecondFactor
from formats.reasons import Refused
from tests.support.access import every_route
from tests.support.api import ApiClient
from tests.support.pages import signed_in, words
from tests.support.world import OPERATOR

PASSWORD = "a made-up password"
HOME, OVERVIEW = reverse("office:home"), reverse("office:second_factor")
ENROL, CODE = reverse("office:second_factor_enrol"), reverse("office:second_factor_code")


class Phone:
    """Reads its key from the page, as a person would."""

    def __init__(self, client):
        self.typed_key = re.search('id="key">(.*?)<', client.get(ENROL).text)[1]
        self.key = b32decode(self.typed_key.replace(" ", ""))

    def code(self, drift=0):
        return f"{totp(self.key, drift=drift):06}"

    def wrong_code(self):
        near = {self.code(drift) for drift in range(-2, 3)}
        return next(code for digit in "012345" if (code := digit * 6) not in near)


def recovery_codes(response):
    return re.findall(r"<code>(\d{4}-\d{4}-\d{4})<", response.text)


def with_password(user):
    people.reset_password(user=user, password=PASSWORD, author=OPERATOR)
    return user


def enrolled(user):
    client = signed_in(with_password(user))
    phone = Phone(client)
    codes = recovery_codes(client.post(ENROL, {"password": PASSWORD, "code": phone.code()}))
    assert len(codes) == 10
    return client, phone, codes


def lets_in(user, code):
    client = signed_in(user)
    client.post(CODE, {"code": code})
    return sent_to(client) is None


def sent_to(client):
    location = client.get(HOME).get("Location")
    return location and location.partition("?")[0]


def administrator(name="admin"):
    return people.create_user(username=name, administrator=True, author=OPERATOR)


def last_change(user):
    why = history.why(user.history.latest("history_id"))
    return why.by, why.reasons[0].message


@pytest.fixture
def clerk(world):
    return world.user("clerk")


@pytest.fixture
def required(settings):
    settings.FAIFA_REQUIRE_SECOND_FACTOR = True


def test_the_code_of_rfc_6238_is_accepted(db, clock):
    user, key = administrator(), b"12345678901234567890".hex()
    clock.move_to(datetime.fromtimestamp(2_000_000_000, UTC))
    second_factor.enrol(user=user, key=key, code="279037")
    assert second_factor.key_to_scan(key, user) == (
        "otpauth://totp/Faifa:admin?secret=GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ&issuer=Faifa"
    )


def test_it_is_required_only_when_asked_for_and_only_of_those_who_approve(world, settings):
    users = [world.user(role) for role in ("clerk", "branch_manager", "head_office")]
    clients = [signed_in(user) for user in (*users, administrator())]
    assert [sent_to(client) for client in clients] == [None] * 4
    settings.FAIFA_REQUIRE_SECOND_FACTOR = True
    assert [sent_to(client) for client in clients] == [None, ENROL, ENROL, ENROL]
    assert signed_in(world.user("reader")).get(reverse("office:reader")).status_code == 200


def test_a_promotion_counts_in_mid_session_and_an_acting_post_from_its_first_day(
    world, clerk, required
):
    client, tomorrow = signed_in(with_password(clerk)), world.today + timedelta(days=1)
    post = {"user": clerk, "office": world.offices["A01101"], "role": "branch_manager"}
    post |= {"author": OPERATOR, "today": world.today}
    people.give_post(**post, from_on=tomorrow, until_on=tomorrow)
    assert sent_to(client) is None and second_factor.is_required_of(clerk, tomorrow)
    people.give_post(**post)
    assert sent_to(client) == ENROL
    client.post(ENROL, {"password": PASSWORD, "code": Phone(client).code()})
    assert sent_to(client) is None


def every_pages_address():
    """With made-up ids, since the gate comes before a view looks anything up."""
    for route in every_route():
        if not (route.public or route.headers):
            namespace, name = route.name.split(":")
            resolver = get_resolver().namespace_dict[namespace][1]
            _address, names = resolver.reverse_dict[name][0][0]
            values = {name: "accounts" if name in ("holder", "kind") else 1 for name in names}
            yield reverse(route.name, kwargs=values)


@pytest.mark.parametrize("owed", [ENROL, CODE])
def test_no_other_page_opens_until_it_is_given(world, required, owed):
    user = administrator()
    if owed == CODE:
        enrolled(user)
    client, answered, walked = signed_in(user), set(), 0
    for address in every_pages_address():
        for response in (client.get(address), client.post(address, {"name": "Cashiers"})):
            walked += 1
            if response.get("Location", "").partition("?")[0] != owed:
                answered.add(address)
    assert answered == {owed} and walked > 200
    assert not ApiToken.objects.exists()
    client.post(reverse("admin:logout"))
    assert sent_to(client) == reverse("admin:login")


def test_each_sign_in_asks_for_a_code_and_then_goes_where_the_user_was_going(clerk):
    client, phone, _codes = enrolled(clerk)
    wanted = reverse("office:tokens")
    form = {"username": clerk.username, "password": PASSWORD, "next": wanted}
    asked = client.post(reverse("admin:login"), form, follow=True)
    assert asked.request["PATH_INFO"] == CODE and f'name="next" value="{wanted}"' in asked.text
    copied = Client()
    copied.cookies["sessionid"] = client.cookies["sessionid"].value
    in_thai = phone.code(1).translate(str.maketrans("0123456789", "๐๑๒๓๔๕๖๗๘๙"))
    answer = client.post(CODE, {"code": f" {in_thai[:3]} {in_thai[3:]}", "next": wanted})
    assert answer["Location"] == wanted and sent_to(client) is None
    assert sent_to(copied) == reverse("admin:login")


def test_setting_up_needs_the_password_and_the_phone_and_happens_once(clerk):
    client, elsewhere = signed_in(with_password(clerk)), signed_in(clerk)
    phone = Phone(client)
    for password, code, error in (
        ("wrong", phone.code(), "not your password"),
        (PASSWORD, phone.wrong_code(), "does not match"),
        (PASSWORD, "12x456", "has 6 digits"),
    ):
        assert error in words(client.post(ENROL, {"password": password, "code": code}))
    assert not SecondFactor.objects.exists()
    form = {"password": PASSWORD, "code": phone.code()}
    assert recovery_codes(client.post(ENROL, form))
    assert client.post(ENROL, form)["Location"] == OVERVIEW
    assert sent_to(elsewhere) == CODE
    with pytest.raises(Refused, match="already"):
        second_factor.enrol(user=clerk, key=phone.key.hex(), code=phone.code())


def test_a_code_works_once_and_only_near_its_time(clerk, clock):
    _client, phone, codes = enrolled(clerk)
    assert not lets_in(clerk, phone.code(-1))
    clock.move_to(timezone.now().replace(second=5) + timedelta(minutes=10))
    assert not lets_in(clerk, phone.code(-2)) and not lets_in(clerk, phone.code(2))
    for code in (phone.code(-1), phone.code(), codes[3]):
        assert lets_in(clerk, code) and not lets_in(clerk, code)
    assert last_change(clerk) == (clerk.username, second_factor.RECOVERED)
    assert "Codes left: 8" in words(signed_in(clerk).post(CODE, {"code": codes[0]}, follow=True))


def test_wrong_codes_are_counted_across_sessions_and_the_wait_doubles(clerk, clock):
    _client, phone, codes = enrolled(clerk)

    def guess():
        return words(signed_in(clerk).post(CODE, {"code": phone.wrong_code()}))

    assert all("The code is wrong" in guess() for _each in range(4))
    assert "Try again in 15 min" in guess()
    assert last_change(clerk) == (clerk.username, second_factor.SHUT)
    assert not lets_in(clerk, phone.code(1)) and not lets_in(clerk, codes[0])
    clock.move_to(timezone.now() + timedelta(minutes=16))
    assert "Try again in 30 min" in guess()
    clock.move_to(timezone.now() + timedelta(minutes=31))
    assert lets_in(clerk, codes[0])
    assert "The code is wrong" in guess()


def test_new_recovery_codes_and_a_new_phone_each_take_a_code_and_end_the_old(clerk):
    client, old_phone, first = enrolled(clerk)
    assert not recovery_codes(client.post(OVERVIEW, {"code": old_phone.wrong_code()}))
    second = recovery_codes(client.post(OVERVIEW, {"code": first[0]}))
    assert not lets_in(clerk, first[1])
    elsewhere = signed_in(clerk)
    elsewhere.post(CODE, {"code": second[0]})
    assert sent_to(elsewhere) is None
    phone = Phone(client)
    form = {"password": PASSWORD, "code": phone.code()}
    for present in ("", old_phone.wrong_code()):
        assert not recovery_codes(client.post(ENROL, form | {"present_code": present}))
    assert recovery_codes(client.post(ENROL, form | {"present_code": second[1]}))
    assert (sent_to(client), sent_to(elsewhere)) == (None, CODE)
    assert not lets_in(clerk, old_phone.code(1)) and not lets_in(clerk, second[2])
    assert lets_in(clerk, phone.code(1))


def test_an_administrators_reset_ends_sessions_and_is_recorded(clerk):
    client, admin = enrolled(clerk)[0], administrator()
    with pytest.raises(Refused, match="administrator"):
        second_factor.reset(user=admin, author=Author.of(clerk))
    page, admins = reverse("office:member", args=[clerk.pk]), signed_in(admin)
    assert "Reset the second factor" in words(admins.get(page))
    after = words(admins.post(page, {"do": "reset_factor"}, follow=True))
    assert "The second factor was reset" in after and "Reset the second factor" not in after
    assert last_change(clerk) == ("admin", second_factor.RESET)
    assert sent_to(client) == reverse("admin:login") and sent_to(signed_in(clerk)) is None


def test_only_the_operator_resets_the_last_administrator(world, required):
    admin = administrator()
    client, page = enrolled(admin)[0], reverse("office:member", args=[admin.pk])
    assert "Nobody resets their own" in words(
        client.post(page, {"do": "reset_factor"}, follow=True)
    )
    call_command("reset_second_factor", "ADMIN", stdout=StringIO())
    assert last_change(admin) == (Author.operator().name, second_factor.RESET)
    assert (sent_to(client), sent_to(signed_in(admin))) == (reverse("admin:login"), ENROL)
    for name in ("admin", "nobody"):
        with pytest.raises(Refused):
            call_command("reset_second_factor", name)


def test_a_token_is_not_asked_for_it(world, required):
    assert ApiClient(world.user("branch_manager")).get("bills").status_code == 200


def test_no_key_or_code_is_kept_in_a_log_the_history_or_a_session(clerk, caplog):
    caplog.set_level("DEBUG")
    client, phone, codes = enrolled(clerk)
    assert lets_in(clerk, codes[0])
    sessions = [session.get_decoded() for session in Session.objects.all()]
    Phone(client)
    client.post(ENROL, {"password": "wrong", "code": codes[1], "present_code": codes[2]})
    attempt = AccessAttempt.objects.values().get()
    kept = f"{caplog.text} {list(User.history.values())} {attempt} {sessions}"
    assert phone.key.hex() not in kept and phone.typed_key.replace(" ", "") not in kept
    kept += str(SecondFactor.objects.values().get())
    assert not [code for code in codes if code in kept or code.replace("-", "") in kept]
