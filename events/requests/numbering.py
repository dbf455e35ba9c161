"""The number that a new customer's account is offered."""

import re

from accounts.models import Account

# The digits before these name the series, in which an office or a district counts upward.
RUNNING_DIGITS = 5
MOST_TRIED = 100
FIRST_NUMBER = "00001"
_NUMBERED = re.compile(rf"(?P<series>.*?)(?P<running>[0-9]{{1,{RUNNING_DIGITS}}})")


def next_number(office_code: str) -> str | None:
    """One more than the highest in the series of the office's newest account.

    It is not reserved, so only storing the account settles it. None if there is none to offer.
    """
    numbers = Account.objects.values_list("number", flat=True)
    newest = numbers.filter(office__code=office_code).order_by("-pk").first()
    parts = _NUMBERED.fullmatch(newest or office_code + FIRST_NUMBER)
    if parts is None:
        return None
    series, width = parts["series"], len(parts["running"])
    alike = numbers.filter(
        number__range=(parts[0], series + "9" * width),
        number__regex=rf"^{re.escape(series)}[0-9]{{{width}}}$",
    )
    highest = alike.order_by("-number").first()
    first = int(highest.removeprefix(series)) + 1 if highest else 1
    coming = [f"{series}{n:0{width}}" for n in range(first, first + MOST_TRIED)]
    taken = set(numbers.filter(number__in=coming))
    return next((number for number in coming if number not in taken), None)
