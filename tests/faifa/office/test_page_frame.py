"""What every page shares: signing in, error pages, fields, paging and downloads."""

import re
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest
from django.contrib.auth.models import User
from django.test import Client
from django.urls import reverse
from django.utils import timezone, translation
from django.views.defaults import server_error

from accounts.models import Office
from accounts.staff.authority import NO_SUCH_OFFICE, OUT_OF_REACH
from faifa.office import paging
from faifa.office.downloads import workbook_response
from faifa.office.forms import ColumnField, OfficeForm, TokenField
from faifa.office.views import staff_view
from formats.columns import Column
from formats.months import Month
from formats.reasons import Refused
from tests.support.access import Scene
from tests.support.pages import axe_violations, sign_in_browser, signed_in


@pytest.mark.parametrize(
    "address",
    ["auth/user/", "auth/user/1/change/", "axes/accessattempt/", "autocomplete/", "auth/"],
)
def test_no_stock_admin_page_exists(world, address):
    response = signed_in(Scene(world).user("administrator")).get(f"/admin/{address}")
    assert response.status_code == 404 and "There is no such page" in response.text


def test_wrong_passwords_lock_one_user_out_for_a_while(db, clock):
    for name in ("malee", "manop"):
        User.objects.create_user(name, password="right", is_staff=True)

    def sign_in(name, password):
        return Client().post(reverse("admin:login"), {"username": name, "password": password})

    assert "รหัสผ่านไม่ถูกต้อง" in sign_in("malee", "wrong").text
    for _ in range(4):
        sign_in("malee", "wrong")
    locked = sign_in("malee", "right")
    assert locked.status_code == 429 and "15 นาที" in locked.text
    assert sign_in("manop", "right").url == reverse("office:home")
    clock.shift(16 * 60)
    assert sign_in("malee", "right").url == reverse("office:home")


@pytest.mark.parametrize("flag", ["is_active", "is_staff"])
def test_a_session_ends_with_its_users_standing(world, flag):
    client = signed_in(world.user("clerk"))
    User.objects.update(**{flag: False})
    assert client.get(reverse("office:home")).url.startswith(reverse("admin:login"))


def test_error_pages_are_in_thai(db, rf):
    expired = Client(enforce_csrf_checks=True).post(reverse("admin:login"))
    assert expired.status_code == 403 and "แบบฟอร์มหมดอายุ" in expired.text
    assert expired["Content-Security-Policy"].startswith("default-src 'self';")
    with translation.override("th"):
        assert "เกิดข้อผิดพลาด" in server_error(rf.get("/")).text


@pytest.mark.parametrize(
    ("reason", "status", "text"),
    [(OUT_OF_REACH(), 403, "outside your own"), (NO_SUCH_OFFICE(office="<b>"), 409, "&lt;b&gt;")],
)
def test_an_uncaught_refusal_is_explained(world, rf, reason, status, text):
    @staff_view
    def view(request):
        raise Refused(reason)

    request = rf.get("/")
    request.user = world.user("clerk")
    response = view(request)
    assert response.status_code == status and text in response.text


def test_templates_hold_nothing_that_the_policy_would_block():
    blocked = re.compile(r"""<style|\s(style|on[a-z]{4,})=["']|<script>|src=["']https?:""")
    templates = list((Path(__file__).parents[3] / "faifa/templates").rglob("*.html"))
    assert templates and not [file.name for file in templates if blocked.search(file.read_text())]


def test_a_new_process_loads_a_stored_message_when_it_meets_it(product):
    code = (
        "from formats.reasons import MESSAGES, Reason;"
        "print('import_acted_on' in MESSAGES, Reason('import_acted_on').rule)"
    )
    assert product.python(code) == "False L3"


class Sample(OfficeForm):
    on = ColumnField(Column("on", "Date", "date", required=True))
    month = ColumnField(Column("month", "Month", "month"))
    kwh = ColumnField(Column("kwh", "kWh", "number"))
    flag = ColumnField(Column("flag", "Flag", "flag", required=True))


def test_fields_read_thai_dates_and_digits():
    form = Sample({"on": "๒๙/๐๒/๒๕๖๗", "month": "ก.พ. 2567", "kwh": "๑,๒๐๐.๕", "flag": "no"})
    assert form.is_valid() and form.cleaned_data == {
        "on": date(2024, 2, 29),
        "month": Month(202402),
        "kwh": Decimal("1200.5"),
        "flag": False,
    }


@pytest.mark.parametrize(("language", "year"), [("th", 2567), ("en", 2024)])
def test_fields_show_the_users_era(language, year):
    with translation.override(language):
        html = str(Sample(initial={"on": date(2024, 2, 29), "month": Month(202402)}))
    assert f'value="29/02/{year}"' in html and f'value="02/{year}"' in html


def test_a_form_keeps_what_was_typed_and_its_token():
    class Once(Sample):
        token = TokenField()

    token = Once()["token"].value()
    assert token != Once()["token"].value()
    html = str(Once({"on": "30/02/2567", "kwh": "<x>", "token": token}))
    assert all(f'value="{kept}"' in html for kept in ("30/02/2567", "&lt;x&gt;", token))
    assert html.count('aria-invalid="true"') == 3


@pytest.mark.parametrize(
    ("asked", "codes", "count", "following"),
    [
        ("x", ["A", "A01101"], "3+", 2),
        ("2", ["A01102", "A02101"], "4+", 3),
        ("9" * 30, ["HQ"], "5", None),
    ],
)
def test_paging_goes_on_past_the_capped_count(
    world, rf, monkeypatch, asked, codes, count, following
):
    monkeypatch.setattr(paging, "COUNT_CAP", 3)
    page = paging.paged(rf.get("/", {"page": asked}), Office.objects.all(), 2)
    assert ([office.code for office in page], str(page.count), page.next) == (
        codes,
        count,
        following,
    )


def test_a_download_keeps_thai_and_drops_the_rest(db):
    response = workbook_response('../ที่"\r\nX: y', ["a"], [[timezone.now()]])
    response.file_to_stream.close()
    name = "%E0%B8%97%E0%B8%B5%E0%B9%88_X_y.xlsx"
    assert response["Content-Disposition"] == f"attachment; filename*=utf-8''{name}"


def test_pages_pass_axe_and_a_double_click_posts_once(live_server, world, page):
    scene, url = Scene(world), live_server.url
    assert scene.bill and scene.event
    page.goto(url)
    assert axe_violations(page) == []
    sign_in_browser(page, url, scene.user("administrator"), "th")
    account = f"accounts/{scene.account.pk}/"
    for address in ("", "search/?q=som", f"{account}on/", f"{account}history/", account):
        page.goto(f"{url}/admin/{address}")
        assert axe_violations(page) == [], address
    stopped = page.evaluate("""() => {
        const form = document.querySelector(".tools form");
        const send = () => new SubmitEvent("submit", {bubbles: true, cancelable: true});
        const seen = [];
        window.onsubmit = (e) => { seen.push(e.defaultPrevented); e.preventDefault(); };
        form.dispatchEvent(send());
        form.dispatchEvent(send());
        return seen;
    }""")
    assert stopped == [False, True]


def test_changing_a_password_is_explained_in_thai(world):
    typed = {"old_password": "x", "new_password1": "123", "new_password2": "123"}
    response = signed_in(world.user("clerk"), "th").post(reverse("admin:password_change"), typed)
    assert len(response.context["form"].errors["new_password2"]) == 3
    assert "password" not in re.sub(r"<[^>]*>", "", response.text).lower()
