"""The customers who do not pay until they are warned or cut off, and the crew's work."""

from datetime import date, timedelta
from decimal import Decimal

from accounts.models import Account
from common.history import Author
from common.jobs import runner
from events.models import Event
from faifa.demo.diary import Diary
from faifa.demo.district import DISTRICT, OFFICE, READING_DAY, WARNED_TODAY, District
from faifa.demo.loading import AUTHOR, approve, ask, staff, switch_on
from faifa.demo.money_stories import grant
from faifa.demo.paying import Payers
from formats.channels import COUNTER
from ledger import debtors, payments, requests
from ledger.models import Policy
from ledger.rules.receipts import Payment
from service import making
from service.collecting import acts, cases
from service.collecting.daily import DailyRun
from service.listening import COLLECTS
from service.models import WorkOrder
from service.models.orders import DONE, OPEN
from service.orders import dispatching, results
from service.rules.cuts import DAYS_TO_TERMINATION
from service.rules.days import A_DAY, working_day_from
from tariffs.rules.calendar import is_working_day

KWH_UNTIL_THE_CUT = Decimal(60)


def note_all(district: District, payers: Payers, diary: Diary) -> None:
    """The daily run takes time, so it runs only on the days that a story needs."""
    numbers, last, today = district.numbers, district.last, diary.today
    holidays, warning_runs = making.holidays(), timedelta(days=Policy.current().warning_days + 1)

    def cut_off(story: str, warned_on: date) -> date:
        cut_on = working_day_from(warned_on + warning_runs, holidays)
        diary.note(warned_on, _follow_up_and_print)
        diary.note(cut_on, _follow_up_and_print)
        diary.note(cut_on, _order_off, numbers[story])
        diary.note(cut_on, _do_the_work, numbers[story], kwh=KWH_UNTIL_THE_CUT)
        return cut_on

    diary.note((last - 6).day(1), switch_on, COLLECTS, OFFICE, subtree=False)

    payers.pays("terminated", "0", 7, 6, 5)
    cut_on = cut_off("terminated", (last - 6).day(READING_DAY))
    diary.note(cut_on + timedelta(days=DAYS_TO_TERMINATION + 1), _terminate, numbers["terminated"])
    repay = (numbers["terminated"], requests.REPAY_SECURITY, "คืนหลักประกันส่วนที่เหลือ")
    diary.note((last - 2).day(READING_DAY + 2), grant, *repay)

    payers.pays("reconnected", "0", 3, 2)
    cut_on = cut_off("reconnected", (last - 2).day(READING_DAY))
    diary.note(cut_on + 2 * A_DAY, _pay_up, numbers["reconnected"])
    diary.note(cut_on + 2 * A_DAY, _do_the_work, numbers["reconnected"])

    for story in ("paid_up", "ordered_off", "life_support", *WARNED_TODAY):
        payers.pays(story, "0", 2, 1, 0)
    cut_on = today - A_DAY
    while not is_working_day(cut_on, holidays):
        cut_on -= A_DAY
    cut_off("paid_up", cut_on - warning_runs)


def work_today(district: District, today: date) -> None:
    """After today's payments. The other offices start now, so their debtors are only warned.

    Today's letters are left for the clerk to print.
    """
    numbers = district.numbers
    switch_on(COLLECTS, DISTRICT, today=today)
    _follow_up(today=today)
    _order_off(numbers["ordered_off"], today=today)
    _pay_up(numbers["paid_up"], today=today)
    swap, reason = numbers["swap"], "ขอเพิ่มขนาดมิเตอร์"
    ask(swap, "meter_swap", today, {"amps": 30}, reason=reason, by_crew=True, today=today)
    _give_to_the_crew(list(WorkOrder.objects.filter(status=OPEN)), today)


def _follow_up(*, today: date) -> None:
    runner.run_here(runner.start(DailyRun, AUTHOR, by_command=True), today=today)


def _follow_up_and_print(*, today: date) -> None:
    _follow_up(today=today)
    new = cases.not_printed(cases.open_warnings()).values_list("pk", flat=True)
    cases.note_printed(list(new), Author.of(staff("clerk")), today)


def _order_off(number: str, *, today: date) -> None:
    warning = acts.listed().get(account__number=number)
    acts.approve(warning_ids=[warning.pk], author=Author.of(staff("manager")), today=today)


def _give_to_the_crew(orders: list[WorkOrder], today: date) -> None:
    dispatching.assign(orders=orders, crew=staff("crew"), user=staff("clerk"), today=today)


def _do_the_work(number: str, *, today: date, **figures: Decimal) -> None:
    order, crew = WorkOrder.objects.get(account__number=number, status=OPEN), staff("crew")
    _give_to_the_crew([order], today)
    dispatching.start(order=order, user=crew, today=today)
    values = {"result": DONE, "done_on": today, **figures}
    results.record(order=order, values=values, author=Author.of(crew), today=today)


def _pay_up(number: str, *, today: date) -> None:
    who = debtors.present_owner(Account.objects.get(number=number).pk, today)
    owed = debtors.settlement_of(who, today).balance
    payment = Payment(f"DEMO-{number}", COUNTER, today, owed, number)
    payments.take_payment(payment=payment, user=staff("clerk"), today=today)


def _terminate(number: str, *, today: date) -> None:
    """N8: the daily run makes the request."""
    _follow_up_and_print(today=today)
    approve(Event.objects.get(account__number=number, kind="terminate"), today=today)
