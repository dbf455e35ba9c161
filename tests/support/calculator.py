"""A customer with a calculator, who sees only the text that a bill prints."""

import re
from decimal import ROUND_HALF_UP, Decimal

from billing.documents.bills import readings_of
from billing.explaining import worded_lines
from billing.explaining.quantity_steps import steps_of
from common.texts import say

NUMBER = r"\d[\d,]*(?:\.\d+)?"
EQUATION = re.compile(r"(?:^|: |corrected to )([\d(−][\d,.()%×÷+− ]*) = (−?[\d,.]+)$")


def keyed(text):
    """What the calculator shows for a printed figure or sum."""
    assert re.fullmatch(r"[\d,.()%×÷+− ]+", text), text
    code = re.sub(NUMBER, lambda found: f"D('{found[0].replace(',', '')}')", text)
    code = re.sub(r"(D\('[\d.]+'\))%", r"(\1%)", code)
    signs = {"×": "*", "÷": "/", "−": "-", "%": "/100"}
    return eval(code.translate(str.maketrans(signs)), {"D": Decimal})


def satang(value):
    return value.quantize(Decimal("0.01"), ROUND_HALF_UP)


def follow(bill, *, gaps_allowed=False):
    """Each sum is right, and each quantity billed comes from a reading through those sums.

    With `gaps_allowed` a step may be missing, but none may be wrong.
    """
    known = set()
    for *_, previous, present, multiplier, used in table_of(bill):
        known.add(keyed(used))
        if present != "–" and keyed(present) >= keyed(previous):
            assert satang(keyed(f"({present} − {previous}) × {multiplier}")) == keyed(used)
    for step in steps_of(bill):
        known |= _results([step])
    for note in worded_lines.notes_to_print(bill):
        if whole := re.search(rf"({NUMBER}) kW counts as ({NUMBER})", say(note)):
            assert gaps_allowed or keyed(whole[1]) in known
            known.add(keyed(whole[2]))

    total, by_row = Decimal(0), {}
    for line in worded_lines.lines_of(bill):
        amount, results = keyed(line.baht), _results(line.workings)
        if line.kind != "charge":
            assert amount == total, line
            known.add(amount)
            continue
        total += amount
        known.add(amount)
        if line.quantity:
            quantity = keyed(line.quantity)
            assert abs(satang(keyed(f"{line.quantity} × {line.rate}"))) == abs(amount), line
            if line.text.startswith("Energy charge"):
                by_row[line.row] = by_row.get(line.row, 0) + quantity
            elif line.unit == "kvar":
                assert any(abs(quantity - result) <= Decimal("0.5") for result in results), line
            else:
                contract = re.findall(f"contract is for ({NUMBER})", "".join(line.workings))
                stated = results | set(map(keyed, contract))
                assert gaps_allowed or quantity in known | stated | {0}, line
        elif line.rule not in ("B1", "E13"):  # the tariff's own figure, and an earlier bill's
            limited = any(text.startswith("Limited") for text in line.workings)
            assert abs(amount) in results or limited or gaps_allowed, line
    assert gaps_allowed or set(by_row.values()) <= known
    assert total == bill.total


def table_of(bill):
    table = readings_of(bill)
    return table["rows"] if table else []


def _results(texts):
    found = set()
    for text in texts:
        if "=" in text:
            left, right = EQUATION.search(re.sub(r" of (\d+) days", r" ÷ \1", text)).groups()
            assert keyed(right) in (keyed(left), satang(keyed(left))), text
            found.add(keyed(right))
    return found
