"""What a form tells somebody who has never entered its kind of event."""

from django.utils.translation import gettext_lazy as _

ABOUT = {
    "connect": _("Supply starts. The use and the expected demand pick the tariff."),
    "meter_swap": _("Record the old meter's last reading and the meter that takes its place."),
    "transformer_change": _("The transformer becomes larger or smaller, on the same voltage."),
    "voltage_change": _("The month is billed in two parts, one on each voltage."),
    "deposit": _(
        "The customer suspends the business and lodges the meter, so that no minimum charge "
        "applies. It needs 7 days' notice."
    ),
    "resume": _("The business starts again. After more than a year it counts as a new customer."),
    "deposit_breach": _(
        "Supply was used for the business while on deposit. The month is billed as usual."
    ),
    "disconnect": _("Supply is cut off. The account stays, and can be reconnected."),
    "reconnect": _("Supply is restored. After more than 90 days it counts as a new customer."),
    "terminate": _("The account closes for good, with a last bill if it had supply."),
    "transfer": _(
        "The whole month is billed to the new owner. With an official document, the tariff is "
        "picked anew."
    ),
    "use_change": _("The supply is used for something else, which may change the tariff."),
    "make_permanent": _("Use up to the cut reading is billed as temporary, and the rest as new."),
    "tou_request": _("The TOU tariff starts once the TOU meter is fitted. A fee is collected."),
    "tou_exit": _("The ordinary tariff returns with the next month. It needs 12 months on TOU."),
    "outage": _("An outage of more than 15 minutes reduces the month's demand charge."),
    "maintenance": _("A planned stop of the plant. It must be requested beforehand."),
    "minimum_waiver": _("No minimum charge for some months, for a stated reason such as a fire."),
    "concession_change": _("Give only what changes."),
    "reading_day_change": _("The new reading day applies from the next billing month."),
    "route_change": _("The meter is read on another route of the same office."),
    "office_change": _("Another office takes the account over, with its open tasks."),
    "details_correction": _("For a mistake in the name or address. A new owner is a transfer."),
    "master_join": _("The meter is billed together with a master meter."),
    "master_leave": _("The meter is billed on its own again."),
    "standby_start": _("For a customer who generates power. It runs from the next month."),
    "standby_change": _("The new terms run from the next month. It needs 30 days' notice."),
    "interruptible_start": _("The customer sheds load when called. It runs from the next month."),
    "interruptible_change": _("The new terms run from the next month. It needs 30 days' notice."),
    "interruption": _("Record a call to shed load, and what the customer did."),
    "contract_end": _("The standby or interruptible contract ends with this billing month."),
    "unmetered_supply": _("Temporary supply with no meter, paid in advance by load and days."),
    "free_supply": _("Temporary supply at no charge, on one of the listed grounds."),
    "correct_reading": _("Change what is wrong. Each bill that then differs is replaced."),
    "correct_opening": _(
        "For facts that were wrong from the start. Something that changed later is an event."
    ),
    "correct_history": _(
        "A month that was billed elsewhere. It counts toward the tariff and the minimum charge."
    ),
}

HINTS = {
    "expected_kw": _("Picks the tariff when the account starts anew. Empty means under 30 kW."),
    "allowed_kw": _("Empty means under 30 kW. From 30 kW, the division director approves."),
    "months": _("Counted from the effective date's billing month. Empty means one."),
    "army_kwh": _("0 means no allowance."),
    "multiplier": _("What the dials are multiplied by, such as a CT's ratio."),
}
