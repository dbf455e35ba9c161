"""The last day, kW or month on which each event's rule holds (C8, E). All is model-computed."""

import pytest

from tests.events.rules.story import JANUARY, PLANT, Story, satang

DEMAND = "196.26"  # baht per kW on row 3.1.2
FLOOR = satang(100, DEMAND, "0.7")


def factory(**facts):
    return Story("3.1", meter="demand", **PLANT | facts)


def idle_factory(months, kw=100):
    """January sets a floor, which each later month pays unless it is excused."""
    return factory().read(1, kwh=0, kw=kw).read(*range(2, months + 1), kwh=0, kw=0)


def rows(told):
    return [bill.tariff for bill in told.bills.values()]


def fees(told):
    notes = [note for month in told.months.values() for note in month.notes]
    return [fee for note in notes for fee in note.figures.get("fees", ())]


@pytest.mark.parametrize(
    ("meter", "connected", "billed"),
    [
        ("energy", "01-13", {2: 110}),
        ("energy", "01-12", {1: 10, 2: 100}),
        ("demand", "01-13", {1: 10, 2: 100}),
    ],
)
def test_up_to_seven_days_on_an_energy_meter_are_carried(meter, connected, billed):
    story = Story(meter=meter).event(f"2024-{connected}", "connect").read(1, kwh=10)
    bills = story.read(2, kwh=100).through(2).bills
    assert {month: bill.kwh for month, bill in bills.items()} == billed


@pytest.mark.parametrize("ending", ["disconnect", "terminate"])
def test_a_short_first_month_in_which_supply_ends_is_billed(ending):
    story = Story().event("2024-01-15", "connect").event("2024-01-18", ending)
    bill = story.read(1, on="2024-01-18", kind="cut", kwh=10).through(1).bills[1]
    assert (bill.kwh, bill.detail.starts_on.day, bill.detail.ends_on.day) == (10, 15, 18)


def test_carried_kwh_wait_through_months_without_supply_and_are_billed_once():
    story = Story().event("2024-01-15", "connect").read(1, kwh=10).read(3, 4, kwh=100)
    told = story.event("2024-01-20", "disconnect").event("2024-03-01", "reconnect").through(4)
    assert {month: bill.kwh for month, bill in told.bills.items()} == {3: 110, 4: 100}


@pytest.mark.parametrize(
    ("on", "row", "due"), [("04-19", "3.1.2", []), ("04-20", "2.1.1", ["new_customer_fee"])]
)
def test_an_account_starts_afresh_after_more_than_90_days_off(on, row, due):
    story = factory().read(1, 4, 5, kwh=1, kw=10).event("2024-01-20", "disconnect")
    told = story.event(f"2024-{on}", "reconnect").through(5)
    assert (told.bills[5].tariff, fees(told)) == (row, due)


@pytest.mark.parametrize("kind", ["connect", "reconnect", "resume"])
def test_a_meter_that_comes_with_the_supply_starts_from_its_own_dials(kind):
    def billed(**meter):
        story = Story(None if kind == "connect" else "2.1", kwh_dial=500, meter_number="M1")
        if kind != "connect":
            story.read(1, kwh_dial=500)
            story.event("2024-01-20", "deposit" if kind == "resume" else "disconnect")
        told = story.event("2024-02-01", kind, **meter).read(2, kwh_dial=600).through(2)
        return told.hold or told.bills[2].kwh

    assert billed() == billed(meter_number="M1") == 100
    assert billed(kwh_dial=580, multiplier=2) == 40
    assert billed(meter_number="M2") == "no_opening_dial"


def test_a_swap_closes_the_old_dial_and_its_estimates_and_opens_the_new():
    story = Story("2.1", kwh_dial=0).read(1, kwh=50, estimated="yes")
    story.event("2024-01-20", "meter_swap", kwh_dial=10).read(2, kwh_dial=110)
    assert story.through(2).bills[2].kwh == 100


def test_from_tod_to_tou_the_old_dials_finish_the_month():
    story = Story("4.1", meter="tod", kwh_dial=0, **PLANT).event("2024-01-05", "tou_request")
    story.event("2024-01-10", "meter_swap", meter="tou", peak_kwh_dial=5, off_peak_kwh_dial=7)
    story.read(1, kwh_dial=100, peak_kw=50, partial_kw=50)
    told = story.read(2, peak_kwh_dial=15, off_peak_kwh_dial=27, peak_kw=50).through(2)
    assert [(n.tariff, n.kwh) for n in told.bills.values()] == [("4.1.2", 100), ("4.2.2", 30)]


@pytest.mark.parametrize(
    ("tariff", "facts", "kind", "values", "refusal"),
    [
        ("4.1", {"meter": "tod"}, "meter_swap", {"meter": "tou"}, "cannot_measure"),
        ("3.2", {"meter": "tou"}, "meter_swap", {"meter": "demand"}, "cannot_measure"),
        ("3.2", {"meter": "demand"}, "meter_swap", {"meter": "tod"}, None),
        ("2.1", {}, "meter_swap", {"meter": "unmetered"}, "unmetered_is_temporary"),
        ("2.1", {}, "transformer_change", {"kva": 2000}, "same_size"),
        ("2.1", {}, "voltage_change", {"voltage": "medium"}, "same_voltage"),
        ("2.1", {}, "use_change", {"use": "temporary"}, "not_by_change_of_use"),
        ("8", {"use": "temporary"}, "use_change", {"use": "business"}, "not_by_change_of_use"),
        ("8", {"use": "temporary"}, "make_permanent", {"use": "temporary"}, "stays_temporary"),
        (
            "8",
            {"use": "temporary", "meter": "unmetered"},
            "make_permanent",
            {"use": "business"},
            "unmetered_is_temporary",
        ),
        (
            "8",
            {"use": "temporary"},
            "make_permanent",
            {"use": "business", "inspected_on": "2024-01-05"},
            None,
        ),
        ("2.1", {}, "make_permanent", {"use": "business"}, "not_temporary"),
        ("2.1", {}, "free_supply", {"ground": "ceremony"}, "not_temporary"),
        ("2.1", {}, "unmetered_supply", {"watts": 1, "days": 1}, "not_temporary"),
        ("2.1", {"veteran": "yes"}, "concession_change", {"army_kwh": 50}, "veteran_or_army"),
        ("2.1", {}, "concession_change", {"army_kwh": 50}, None),
        ("2.2", {}, "tou_request", {}, "no_tou_choice"),
        ("3.2", {"tou_since": "2020-01"}, "tou_exit", {}, "no_way_back"),
        ("2.1", {}, "export_end", {}, "export_no_contract"),
        ("2.1", {}, "standby_start", {"contract_kw": 9, "case": 1}, "contract_wrong_class"),
        ("4.2", {}, "standby_change", {"case": 2}, "no_such_contract"),
        ("4.2", {}, "contract_end", {}, "no_such_contract"),
    ],
)
def test_what_an_event_needs_of_the_account(tariff, facts, kind, values, refusal):
    story = Story(tariff, **PLANT | facts).event("2024-01-05", kind, **values)
    assert story.until("2024-01-06").refusals == [refusal]


@pytest.mark.parametrize(
    ("use", "was", "amps", "row"),
    [
        ("home_business", "1.1.1", (5, 15), "2.1.2"),
        ("home_business", "2.1", (15, 5), "1.1.1"),
        ("business", "2.1", (15, 5), "2.1.2"),
        ("residential", "1.1.2", (15, 5), "1.1.1"),
        ("residential", "1.1.2", (5, 5), "1.1.2"),
        ("home_business", "2.2", (15, 5), "2.2.2"),
    ],
)
def test_a_homes_tariff_follows_the_size_of_its_new_meter(use, was, amps, row):
    story = Story(was, use=use, amps=amps[0], meter="tou").read_tou(1, 2, kw=1, kwh=10)
    assert story.event("2024-01-20", "meter_swap", amps=amps[1]).through(2).bills[2].tariff == row


@pytest.mark.parametrize(
    ("terms", "kw", "more", "row"),
    [
        ({}, "29.99", {}, "2.1.1"),
        ({}, 30, {}, "3.1.2"),
        ({}, 30, {"estimated": "yes"}, "2.1.1"),
        ({"allowed_kw": 50}, 50, {}, "2.1.1"),
        ({"allowed_kw": 50}, "50.01", {}, "3.1.2"),
        ({"allowed_kw": 0}, 10, {}, "2.1.1"),
    ],
)
def test_what_breaches_a_deposit(terms, kw, more, row):
    story = factory().read(1, kwh=1, kw=100).event("2024-01-20", "deposit", **terms)
    assert story.read(2, kwh=1, kw=kw, **more).through(2).bills[2].tariff == row


@pytest.mark.parametrize(
    ("terms", "back_on", "due", "after"),
    [
        ({}, "2024-07-20", [], ("active", 12)),
        ({}, "2024-07-21", ["inspection_fee"], ("active", 12)),
        ({"meter_reduced": "yes"}, "2024-03-01", ["labour_fee", "labour_fee"], ("active", 12)),
        ({"meter_removed": "yes"}, "2025-01-20", ["labour_fee", "inspection_fee"], ("active", 12)),
        ({}, "2025-01-21", ["new_customer_fee"], ("active", 1)),
        ({"meter_removed": "yes"}, "2025-01-21", [], ("closed", 12)),
    ],
)
def test_the_fees_of_a_return_and_the_fresh_start_after_a_year(terms, back_on, due, after):
    """`after` is the status, and the months on record."""
    story = factory().read(1, kwh=1, kw=100).event("2024-01-20", "deposit", **terms)
    story.read(*range(2, 15), kwh=1, kw=10).event(back_on, "resume")
    told = story.through(14)
    assert fees(told) == due
    assert (told.result.present.status, len(told.result.present.record)) == after


@pytest.mark.parametrize(("month", "row"), [(14, "3.1.2"), (15, "2.1.1")])
def test_a_breach_in_a_month_that_starts_after_the_anniversary_starts_afresh(month, row):
    story = factory().read(1, 2, 3, kwh=1, kw=100).event("2024-01-20", "deposit", allowed_kw=100)
    story.read(*range(4, 16), kwh=1, kw=10).event(f"2025-{month - 12:02}-05", "deposit_breach")
    assert story.through(15).bills[month].tariff == row


@pytest.mark.parametrize(
    ("on", "notice", "refusal"),
    [
        ("03-02", "02-24", None),
        ("03-02", "02-25", "deposit_short_notice"),
        ("03-01", "02-01", "deposit_too_soon"),
    ],
)
def test_a_deposit_needs_7_days_notice_and_30_days_since_the_last(on, notice, refusal):
    story = Story("2.1").event("2024-01-05", "deposit").event("2024-02-01", "resume")
    story.event(f"2024-{on}", "deposit", requested_on=f"2024-{notice}")
    assert story.until("2024-03-05").refusals == [None, None, refusal]


@pytest.mark.parametrize(("since", "later"), [("2023-02", "2.1.2"), ("2023-03", "2.2.2")])
def test_tou_can_be_left_from_its_twelfth_month(since, later):
    story = Story("2.2", meter="tou", tou_since=since).read_tou(1, 2, kw=10)
    assert rows(story.event("2024-01-05", "tou_exit").through(2)) == ["2.2.2", later]


def test_the_months_on_tou_count_from_the_first_that_is_billed_on_it():
    story = Story("2.1", meter="tou").read_tou(*range(1, 15), kw=10)
    story.event("2024-02-05", "tou_request").event("2024-02-06", "tou_request")
    told = story.event("2024-12-05", "tou_exit").event("2025-01-05", "tou_exit").through(14)
    assert told.refusals == [None, "already_waiting", "exit_too_soon", None]
    assert (rows(told), fees(told)) == (["2.1.2", *["2.2.2"] * 12, "2.1.2"], ["tou_fee"])


def test_an_exit_lapses_if_the_tariff_changes_first():
    story = Story("2.2", meter="tou", tou_since="2020-01").read_tou(1, kw=30).read_tou(2, kw=1)
    assert rows(story.event("2024-01-05", "tou_exit").through(2)) == ["3.2.3", "3.2.3"]


def test_a_request_for_tou_drops_the_remembered_tariff():
    story = factory(history=[(0, 10)] * 12).read(1, kwh=1, kw=10).read(2, kwh=1, kw=30)
    assert story.through(2).result.present.tariff == "3.1"
    assert story.event("2024-02-05", "tou_request").through(2).result.present.tariff == "3.2"


def test_a_transfer_ends_the_old_owners_rights_and_takes_the_new_ones_facts():
    def after(values, **rights):
        story = Story("1.1.1", use="residential", amps=5, history=[(9,), (9,)], **rights)
        return story.read(1, kwh=40).event("2024-01-05", "transfer", **values).through(1)

    for rights in ({"welfare_card": "yes"}, {"veteran": "yes"}, {"army_kwh": 50}):
        assert after({}, **rights).bills == after({}).bills
    assert after({"juristic": "yes"}).result.present.concessions.juristic
    assert rows(after({"use": "business"})) == ["1.1.1"]
    assert rows(after({"use": "business", "documented": "yes"})) == ["2.1.2"]


@pytest.mark.parametrize(
    ("kw", "stops", "excused"),
    [
        ("2999.99", {"02-05": 2}, []),
        (3000, {"02-05": 2}, [2, 3]),
        (3000, {"02-05": 3}, []),
        (3000, {"02-05": 1, "04-05": 1, "05-05": 1}, [2, 4]),
        (100, {"02-05": 1, "04-05": 1}, [2]),
    ],
)
def test_a_year_has_one_month_of_maintenance_or_two_from_3000_kw(kw, stops, excused):
    story = Story("4.2", meter="tou", **PLANT).read_tou(1, kw=kw).read_tou(2, 3, 4, 5, kw=0)
    for on, months in stops.items():
        story.event(f"2024-{on}", "maintenance", months=months)
    bills = story.through(5).bills
    assert [month for month in (2, 3, 4, 5) if not bills[month].minimum] == excused


def test_maintenance_is_asked_for_by_its_day_and_a_new_year_allows_another():
    story = idle_factory(13).event("2024-02-05", "maintenance", requested_on="2024-02-06")
    story.event("2024-03-05", "maintenance", requested_on="2024-03-05")
    told = story.event("2025-01-05", "maintenance").through(13)
    assert told.refusals == ["maintenance_not_beforehand", None, None]


@pytest.mark.parametrize("kind", ["minimum_waiver", "maintenance"])
def test_a_later_short_excuse_does_not_cut_a_long_one_short(kind):
    story = idle_factory(5).event("2024-02-05", kind, months=3, exception="yes")
    bills = story.event("2024-03-05", kind, exception="yes").through(5).bills
    assert [bills[month].minimum for month in (2, 3, 4, 5)] == [0, 0, 0, FLOOR]


def test_an_exemption_governs_from_its_month():
    story = idle_factory(3).event("2024-03-05", "concession_change", minimum_exempt="yes")
    assert [bill.minimum for bill in story.through(3).bills.values()] == [0, FLOOR, 0]


@pytest.mark.parametrize(
    ("kind", "values", "minimum"),
    [
        ("transformer_change", {"kva": 3000}, FLOOR),
        ("transformer_change", {"kva": 500}, 0),
        ("voltage_change", {"voltage": "high"}, 0),
    ],
)
def test_a_smaller_transformer_or_a_new_voltage_empties_the_window(kind, values, minimum):
    story = idle_factory(3).read(2, on="2024-02-05", kind="cut", kwh=0, kw=0)
    bills = story.event("2024-02-05", kind, **values).through(3).bills
    assert [bills[month].minimum for month in (2, 3)] == [minimum, minimum]


def test_an_event_that_needs_a_cut_reading_holds_its_month_without_one():
    told = idle_factory(2).event("2024-02-05", "voltage_change", voltage="high").through(2)
    assert (list(told.bills), told.hold) == ([1], "no_cut_reading")


def test_a_reading_dated_on_the_months_start_holds_it():
    told = Story("2.1").read(1, kwh=1).read(2, on="2024-01-20", kwh=1).through(2)
    assert (list(told.bills), told.hold) == ([1], "reading_out_of_order")


def test_use_without_supply_is_not_billed():
    story = Story("2.1").read(1, 2, 3, kwh=100).event("2024-01-20", "disconnect")
    told = story.event("2024-03-01", "reconnect").through(3)
    assert {month: bill.kwh for month, bill in told.bills.items()} == {1: 100, 3: 100}
    assert told.notes(2) == ["use_without_supply"]


def test_an_event_before_the_first_month_is_refused():
    told = Story("2.1").read(1, kwh=1).event("2023-12-20", "terminate").through(1)
    assert (told.refusals, list(told.bills)) == (["before_first_month"], [1])


def test_only_a_month_on_deposit_without_its_meter_leaves_zeros_in_the_record():
    def record(kind, **values):
        story = Story("2.1").read(1, kwh=5).event("2024-01-20", kind, **values)
        return [entry.kwh for entry in story.through(2).result.present.record]

    assert (record("deposit", meter_removed="yes"), record("disconnect")) == ([5, 0], [5])


def test_a_month_without_supply_is_not_classified():
    story = factory(history=[(0, 10)] * 11).read(1, kwh=1, kw=10).event("2024-01-20", "disconnect")
    assert story.through(2).result.present.tariff == "3.1"


def test_a_removed_meter_closes_the_account_after_a_year_without_any_event():
    story = Story("2.1").read(1, kwh=1).event("2024-01-20", "deposit", meter_removed="yes")
    months = story.through(14).months
    assert [months[month].state.status for month in (13, 14)] == ["on_deposit", "closed"]
    assert months[14].state.deposit is None


def test_termination_ends_a_deposit_an_export_contract_and_the_months():
    story = Story("2.1").read(1, 2, kwh=1).event("2024-01-05", "export_start")
    told = story.event("2024-01-20", "deposit").event("2024-02-20", "terminate").through(5)
    state = told.result.present
    assert (list(told.months), told.hold, state.deposit, state.export) == ([1, 2], None, None, None)


@pytest.mark.parametrize("later", [{}, {"on": "2024-03-05", "kind": "cut"}])
def test_use_after_termination_is_still_reported(later):
    story = Story("2.1").read(1, kwh=1).event("2024-01-20", "terminate").read(3, kwh=9, **later)
    told = story.through(5)
    assert (list(told.months), told.notes(3)) == ([1, 2, 3], ["use_without_supply"])


def test_a_connection_on_the_reading_day_makes_only_the_next_month_a_first_one():
    story = Story(meter="demand", **PLANT).event("2024-01-20", "connect", expected_kw=100)
    bills = story.read(2, 3, kwh=1, kw=100, kvar=100).through(3).bills
    assert {month: bool(bill.power_factor) for month, bill in bills.items()} == {2: False, 3: True}


def test_the_month_that_takes_carried_kwh_is_no_first_month():
    story = Story(**PLANT).event("2024-01-15", "connect").read(1, kwh=1)
    story.event("2024-01-20", "meter_swap", meter="demand").read(2, kwh=1, kw=100, kvar=100)
    assert story.through(2).bills[2].power_factor == satang(38, "56.07")


@pytest.mark.parametrize(("connected", "first"), [("01-10", 1), ("01-25", 2)])
def test_a_new_accounts_first_month_is_that_of_its_earliest_fact(connected, first):
    story = (
        Story().event(f"2024-{connected}", "connect").read(3, on="2024-03-05", kind="cut", kwh=1)
    )
    assert story.through(3).result.hold.month == JANUARY + (first - 1)


def test_an_event_on_the_reading_day_keeps_the_window_and_obeys_the_status():
    story = idle_factory(2).event("2024-01-20", "transfer").event("2024-01-20", "resume")
    told = story.through(2)
    assert (told.bills[2].minimum, told.refusals) == (FLOOR, [None, "wrong_status"])


def test_an_event_on_the_reading_day_sees_that_month_in_the_record():
    story = Story("1.1.2", use="residential", history=[(200,), (200,)]).read(1, kwh=200)
    assert (
        story.event("2024-01-20", "meter_swap", amps=5).through(1).result.present.tariff == "1.1.2"
    )


def test_an_exit_from_tou_sees_its_own_month_in_the_record():
    facts = {"use": "residential", "amps": 5, "tou_since": "2020-01", "history": [(200,), (200,)]}
    story = Story("1.2", meter="tou", **facts).read_tou(1, kw=1, kwh=100)
    assert story.event("2024-01-05", "tou_exit").through(1).result.present.tariff == "1.1.2"


def test_an_event_on_the_day_that_supply_starts_needs_no_cut_reading():
    story = Story(meter="demand").event("2024-01-05", "connect").read(1, kwh=1)
    assert story.event("2024-01-05", "voltage_change", voltage="high").through(1).hold is None


def test_a_cut_reading_from_before_the_first_month_is_not_billed():
    story = Story("2.1").read(1, on="2023-12-20", kind="cut", kwh=900).read(1, kwh=1)
    assert story.through(1).bills[1].kwh == 1


def test_a_month_starts_where_the_last_one_ended_whatever_the_new_reading_day():
    story = Story("2.1").read(1, kwh=1).event("2024-01-20", "disconnect")
    story.event("2024-02-05", "reading_day_change", reading_day=10).event("2024-02-15", "transfer")
    assert [len(month.outcomes) for month in story.through(3).months.values()] == [1, 2, 0]


@pytest.mark.parametrize(("on_deposit", "day"), [(False, 25), (True, 20)])
def test_a_swap_moves_the_reading_day_except_on_deposit(on_deposit, day):
    story = Story("2.1")
    if on_deposit:
        story.event("2024-01-02", "deposit")
    story.event("2024-01-05", "meter_swap", reading_day=25)
    assert story.until("2024-01-05").result.present.reading_day == day


@pytest.mark.parametrize(("old", "new"), [("demand", "demand"), ("tou", "tou")])
def test_only_a_swap_from_demand_to_tou_scales_a_late_readings_kw(old, new):
    story = Story("3.1", meter=old, **PLANT).read(1, on="2024-01-05", kind="cut", kwh=1, kw=100)
    story.event("2024-01-05", "meter_swap", meter=new).read(1, on="2024-01-25", kwh=1, kw=100)
    assert story.through(1).bills[1].demand == satang(100, DEMAND)


def test_only_a_swap_from_tod_to_tou_needs_no_cut_reading():
    story = Story("4.1", meter="tod").read(1, kwh=1, peak_kw=1, partial_kw=1)
    assert story.event("2024-01-05", "meter_swap").through(1).hold == "no_cut_reading"


def test_a_waiting_request_for_tou_allows_no_other_meter_that_cannot_measure():
    story = (
        factory()
        .event("2024-01-02", "tou_request")
        .event("2024-01-05", "meter_swap", meter="energy")
    )
    assert story.until("2024-01-05").refusals == [None, "cannot_measure"]


def test_each_transformer_is_compared_with_the_one_before_it():
    story = idle_factory(3).event("2024-01-20", "transformer_change", kva=4000)
    bills = story.event("2024-02-20", "transformer_change", kva=3000).through(3).bills
    assert [bills[month].minimum for month in (2, 3)] == [FLOOR, 0]
    unknown = Story("2.1").event("2024-01-05", "transformer_change", kva=50)
    assert unknown.until("2024-01-05").result.present.supply.kva == 50


def test_a_ct_that_is_fitted_brings_irrigation_the_loss():
    story = Story("7.1", low_side="yes").read(1, 2, kwh=100)
    bills = story.event("2024-01-20", "metering_change", ct="yes").through(2).bills
    assert [bill.kwh for bill in bills.values()] == [100, 102]


def test_a_new_meter_does_not_settle_the_old_ones_estimates():
    story = (
        Story("2.1", kwh_dial=0).read(1, kwh=50, estimated="yes").event("2024-01-20", "disconnect")
    )
    story.event("2024-02-01", "reconnect", kwh_dial=10).read(2, kwh_dial=110)
    assert story.through(2).bills[2].kwh == 100


def test_a_meter_that_is_only_given_its_number_keeps_its_dials():
    story = Story(kwh_dial=500).event("2024-01-05", "connect", meter_number="M1")
    assert story.read(1, kwh_dial=600).through(1).bills[1].kwh == 100


def test_a_waiver_lasts_one_month_unless_stated_and_a_later_one_runs_on():
    story = idle_factory(5).event("2024-02-05", "minimum_waiver")
    bills = story.event("2024-04-05", "minimum_waiver").through(5).bills
    assert [bills[month].minimum for month in (2, 3, 4, 5)] == [0, FLOOR, 0, FLOOR]


def test_a_tou_fee_is_waived_once_after_shrinking():
    story = Story("3.1", meter="tou", history=[(0, 10)] * 11).read_tou(*range(1, 8), kw=10)
    story.event("2024-01-05", "tou_request").event("2024-03-05", "tou_exit", exception="yes")
    story.event("2024-04-05", "tou_request").event("2024-05-05", "tou_exit", exception="yes")
    told = story.event("2024-06-05", "tou_request").through(6)
    assert [month for month in told.months if "collect_tou_fee" in told.notes(month)] == [1, 6]


@pytest.mark.parametrize(
    ("events", "days"),
    [
        ({"01-05": "disconnect", "01-10": "reconnect"}, ["12-20", "01-20"]),
        ({"01-05": "disconnect", "01-10": "terminate"}, ["12-20", "01-05"]),
        ({"01-05": "deposit", "01-10": "terminate"}, ["12-20", "01-05"]),
    ],
)
def test_a_bill_prints_its_days_of_supply(events, days):
    story = Story("2.1").read(1, on="2024-01-05", kind="cut", kwh=1).read(1, kwh=0)
    for on, kind in events.items():
        story.event(f"2024-{on}", kind, meter_removed="yes")
    detail = story.through(1).bills[1].detail
    assert [f"{day:%m-%d}" for day in (detail.starts_on, detail.ends_on)] == days
