"""From an empty database to the first bill, in Chromium, against the product and its worker."""

import subprocess

from playwright.sync_api import expect

from tests.support.pages import sign_in_by_form

PASSWORD = "monsoon-lantern-7"
PATIENCE = 90_000  # milliseconds
ACCOUNTS = """account,name,office,use,tariff,first_month,reading_day
020000000001,สมชาย ตัวอย่าง,A01101,residential,1.1.2,2026-11,20
"""
HISTORY = "account,month,kwh\n020000000001,2026-10,210\n"
READINGS = """account,month,read_on,kwh
020000000001,2026-11,20/11/2569,200
020000000001,2026-12,20/12/2569,220
"""
BILLS = """
from billing.models import Bill
print(*(f"{bill.month}={bill.total}" for bill in Bill.objects.order_by("month")))
"""
# Model-computed: 200 kWh at 3.00, 24.62 for service and Ft at 0.1623 make 657.08; VAT is 46.00.
NOVEMBER = "703.08"


def test_from_nothing_to_the_first_bill(product, page, wait_until):
    subprocess.run(
        product.command("create_admin", "boss", "--password-stdin"),
        input=PASSWORD.encode(),
        env=product.env,
        check=True,
    )
    product.worker()
    product.serve()
    page.set_default_timeout(PATIENCE)
    page.on("dialog", lambda dialog: dialog.accept())
    sign_in_by_form(page, product.url, "boss", PASSWORD)

    def next_step():
        page.goto(f"{product.url}/admin/")
        page.click(".steps [aria-current] a")

    def press(name):
        page.get_by_role("button", name=name).click()

    def upload(text):
        file = {"name": "rows.csv", "mimeType": "text/csv", "buffer": text.encode()}
        page.set_input_files("[type=file]", file)
        press("Check the file")
        press("Store this file")
        page.wait_for_selector(".notice.success")

    next_step()
    page.get_by_role("link", name="Add an office").click()
    page.fill("[name=code]", "a01101")
    page.fill("[name=name]", "Riverside")
    page.keyboard.press("Enter")
    page.wait_for_selector("text=A01101 Riverside")

    next_step()
    page.get_by_role("link", name="Add a member of staff").click()
    page.select_option("[name=office]", label="A01101 Riverside")
    page.select_option("[name=role]", "office_manager")
    for name, text in {"username": "nok", "name": "Nok", "password": PASSWORD}.items():
        page.fill(f"[name={name}]", text)
    page.fill("[name=again]", PASSWORD)
    page.keyboard.press("Enter")
    page.wait_for_selector(".notice.success")

    for text in (ACCOUNTS, HISTORY, READINGS):
        next_step()
        upload(text)

    next_step()
    page.fill("[name=month]", "11/2026")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    press("Start a trial close")
    expect(page.locator(".stats")).to_contain_text(NOVEMBER, timeout=PATIENCE)
    assert product.python(BILLS) == ""
    press("Release the close")
    page.wait_for_selector("text=The close has finished.")
    assert product.python(BILLS) == f"2026-11={NOVEMBER}"

    next_step()
    page.get_by_role("link", name="A01101 Riverside").click()
    page.click("#closes_automatically [value=true]")
    page.wait_for_selector("#closes_automatically .badge.good")
    wait_until(lambda: "2026-12=" in product.python(BILLS))
    page.goto(f"{product.url}/admin/")
    assert page.locator(".steps").count() == 0

    sign_in_by_form(page, product.url, "nok", PASSWORD)
    page.goto(f"{product.url}/admin/search/?q=020000000001")
    expect(page.locator("#content")).to_contain_text(NOVEMBER)
    assert "Traceback" not in product.logs()
