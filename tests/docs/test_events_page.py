"""docs/events.md says what the declarations say, and the fold keeps to its diagram."""

from accounts.rules.state import ACTIVE, APPLIED, DISCONNECTED, ON_DEPOSIT, TERMINATED
from events.rules.kinds.declared import KINDS
from tests.events.rules.story import PLANT, Story
from tools import event_docs


def test_the_page_is_up_to_date():
    page = event_docs.PAGE.read_text("utf-8")
    assert page == event_docs.regenerated(page), "run: python -m tools.event_docs"
    assert all(f"| `{code}` |" in page for code in KINDS)


def test_the_diagram_has_the_transitions_of_rule_e():
    there_and_back = {(ACTIVE, ON_DEPOSIT), (ACTIVE, DISCONNECTED)}
    assert event_docs.transitions() == {
        (APPLIED, ACTIVE),
        *there_and_back,
        *((new, old) for old, new in there_and_back),
        *((status, TERMINATED) for status in (APPLIED, ACTIVE, ON_DEPOSIT, DISCONNECTED)),
    }


def test_the_fold_makes_the_transitions_that_need_no_event():
    def on_deposit(**values):
        story = Story("3.1", meter="demand", **PLANT).read(1, kwh=1000, kw=100)
        return story.event("2024-01-20", "deposit", **values)

    def last_step(told):
        return tuple(month.state.status for month in told.result.closed[-2:])

    breached = on_deposit().read(2, kwh=10, kw=30).through(2)
    removed = on_deposit(meter_removed="yes").through(14)
    assert {last_step(breached), last_step(removed)} == event_docs.BY_THEMSELVES.keys()
