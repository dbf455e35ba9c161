"""Requests about money, from the form through the inbox to the decision."""

from io import BytesIO

from django.urls import reverse
from openpyxl import load_workbook

from ledger.models import MoneyRequest
from tests.support.money import ask, at, billed, correct, owes
from tests.support.pages import signed_in, words


def send(client, page, **values):
    values |= {"token": "t" * 20, "reason": "As agreed", "action": "send"}
    values["previewed"] = client.post(page, values).context["digest"]
    return client.post(page, values, follow=True)


def decide(client, asked, action, comment=""):
    page = reverse("office:money_request", args=[asked.pk])
    return client.post(page, {"action": action, "revision": 1, "comment": comment}, follow=True)


def offered(client, account):
    return [kind for kind, _address in client.get(at("money", account)).context["offered"]]


def test_a_plan_is_previewed_sent_once_and_approved_by_somebody_else(world):
    world.switch("has_ledger")
    account = world.account()
    owes(world, account, 1000)
    maker, manager = (signed_in(world.user(r)) for r in ("branch_manager", "office_manager"))
    assert offered(maker, account) == ["plan"]
    page = at("new_money_request", account, "plan")
    terms = {"charges": "2023-12", "parts": 3, "first_due_on": "31/01/2027"}
    unseen = {"token": "t" * 20, "reason": "Flood", "action": "send", "previewed": "other"}
    preview = words(maker.post(page, terms | unseen), "preview")
    assert "Overdue (baht)1,000.00 0.00" in preview and not MoneyRequest.objects.exists()
    assert "28 Feb 2027 333.33 3 31 Mar 2027 333.34" in preview

    send(maker, page, **terms)
    send(maker, page, **terms)
    asked = MoneyRequest.objects.get()
    assert offered(maker, account) == []
    assert "Nobody decides their own" in words(decide(maker, asked, "approve"))
    assert decide(manager, asked, "return", "Shorter").context["form"].errors
    assert "The request is approved" in words(decide(manager, asked, "approve"))
    world.pay(account, 400)
    plan = words(maker.get(at("money", account)), "plan")
    assert "paid in full 333.33 0.00" in plan and "part paid 333.33 266.66" in plan

    shown = manager.get(reverse("office:money_request", args=[asked.pk]))
    assert "Overdue (baht)0.00 600.00" in words(shown)
    decide(manager, asked, "withdraw", "Wrong account")
    assert world.owing(account).overdue(world.today) == 600


def test_a_refund_follows_from_its_task_and_cannot_be_approved_once_the_credit_is_used(world):
    account = billed(world, 300)
    clerk, manager = (signed_in(world.user(r)) for r in ("clerk", "office_manager"))
    refund = at("new_money_request", account, "refund")
    assert "at most 0.00 baht" in words(clerk.get(refund))
    world.pay(account, world.owing(account).balance)
    correct(world, account, "2024-01", 200)
    letter = account.tasks.get(code="send_correction")
    clerk.post(reverse("office:task", args=[letter.pk]), {"action": "finish"})
    task = reverse("office:task", args=[account.tasks.get(code="repay_credit").pk])
    (link,) = clerk.get(task).context["links"]
    assert link.url.startswith(refund) and offered(clerk, account) == ["refund"]
    send(clerk, link.url, amount=world.owing(account).credit)
    asked = MoneyRequest.objects.get()
    task = reverse("office:task", args=[account.tasks.get(code="decide_money_request").pk])
    assert reverse("office:money_request", args=[asked.pk]) in manager.get(task).text

    world.read(account, "2024-02", 300)
    world.close("2024-02")
    refused = decide(manager, asked, "approve")
    assert "The rules would refuse this" in words(refused) and 'value="approve"' not in refused.text
    assert "Give the reason" in words(decide(manager, asked, "reject"))
    decide(manager, asked, "reject", "The next bill used it")
    assert "The next bill used it" in clerk.get(reverse("office:home")).text


def carry_out(world, page, role="office_manager", **values):
    """A clerk sends the form, and that role approves it."""
    asked = send(signed_in(world.user("clerk")), page, **values).context["asked"]
    assert "The request is approved" in words(decide(signed_in(world.user(role)), asked, "approve"))


def former_owner(world, debt, **security):
    """The account, and the addresses of the requests that its former owner's page offers."""
    world.switch("has_ledger")
    account = world.account()
    owes(world, account, debt)
    world.load("balances", [{"account": "H1", "kind": k, "amount": n} for k, n in security.items()])
    owner, clerk = account.tenancies.get().pk, signed_in(world.user("clerk"))
    world.happened(account, "2024-01-10", "transfer", name="New owner")
    world.settle(account)
    return account, lambda: dict(
        clerk.get(at("money", account), {"owner": owner}).context["offered"]
    )


def test_a_former_owners_security_is_applied_and_the_rest_of_the_debt_written_off(world):
    account, pages = former_owner(world, 1000, security=300)
    assert "write_off" not in pages()
    carry_out(world, pages()["apply_security"], amount="300")
    left = world.owing(account, "")
    assert (left.balance, left.cash_security) == (700, 0)
    carry_out(world, pages()["write_off"], "department_director", charges="2023-12")
    left = world.owing(account, "")
    assert (left.balance, left.written_off, pages()) == (0, 700, {})
    assert not world.owing(account).entries


def test_security_is_repaid_once_nothing_is_owed_and_a_guarantee_is_released(world):
    account, pages = former_owner(world, 100, security=300, guarantee=5000)
    assert "repay_security" not in pages()
    carry_out(world, pages()["apply_security"], amount="100")
    too_much = {"token": "t" * 20, "reason": "Left", "amount": "300", "action": "send"}
    refused = signed_in(world.user("clerk")).post(pages()["repay_security"], too_much)
    assert "at most 200.00 baht" in words(refused)
    carry_out(world, pages()["repay_security"], amount="200")
    carry_out(world, pages()["release_guarantee"], amount="5,000")
    left = world.owing(account, "")
    assert (left.balance, left.cash_security, left.guarantee, pages()) == (0, 0, 0, {})


def test_one_inbox_has_requests_about_events_and_about_money(world):
    account = billed(world, 300)
    event = world.request(account, "2026-12-30", "deposit")
    asked = ask(world, account, "plan", parts=2, first_due_on=world.today)
    clerk, manager = (signed_in(world.user(r)) for r in ("clerk", "office_manager"))
    pages = (
        reverse("office:money_request", args=[asked.pk]),
        reverse("office:request", args=[event.pk]),
    )

    def listed(client, name, **query):
        text = client.get(reverse(f"office:{name}"), query).text
        return sorted((page for page in pages if f'"{page}"' in text), key=text.index)

    assert listed(manager, "inbox") == listed(manager, "home") == list(pages)
    assert manager.get(reverse("office:home")).context["counts"]["inbox"].number == 2
    assert listed(manager, "inbox", kind="money", office="A01101") == [pages[0]]
    assert listed(manager, "inbox", kind="deposit") == [pages[1]]
    assert listed(manager, "inbox", office="A01102") == []
    assert listed(signed_in(world.user("office_manager", "A02101")), "inbox") == []
    assert listed(clerk, "my_requests") == listed(clerk, "home") == list(pages)
    book = b"".join(manager.get(reverse("office:inbox"), {"export": "xlsx"}))
    kinds = [row[4] for row in load_workbook(BytesIO(book)).active.values]
    assert kinds[1:] == [event.label, "Instalment plan"]
