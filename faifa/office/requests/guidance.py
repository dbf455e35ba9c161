"""What a form tells of a field that is easily misread."""

from django.utils.translation import gettext_lazy as _

HINTS = {
    "expected_kw": _("Picks the tariff when the account starts anew. Empty means under 30 kW."),
    "allowed_kw": _("Empty means under 30 kW. From 30 kW, the division director approves."),
    "months": _("Counted from the effective date's billing month. Empty means one."),
    "error_percent": _("From the meter's test. A slow meter's error is negative, such as -40."),
    "price": _("Empty means 2.20."),
    "season": _("First and last month numbers, such as 9-3. To end a season, give 1-12."),
    "army_kwh": _("0 means no allowance."),
    "multiplier": _("What the dials are multiplied by, such as a CT's ratio."),
}
