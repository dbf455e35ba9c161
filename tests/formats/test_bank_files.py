"""The banks' payment file, in every form that it takes, and damaged at random."""

import random
from datetime import date
from decimal import Decimal

import pytest

from formats.bank_files import BankFile, is_bank_file
from formats.reasons import REASON, Refused
from tests.support.money import bank_lines, bank_record

DUE = date(2027, 1, 8)
FIRST, SECOND = bank_record("020012345678", "1357.76", due_on=DUE), bank_record("H2", "0.01")
LINES = [*bank_lines(FIRST, FIRST, bank_record("H3", 5, side="D")), *bank_lines(SECOND, FIRST)]
FORMS = [
    (encoding, ending, trimmed)
    for encoding in ("tis-620", "utf-8", "utf-8-sig")
    for ending, trimmed in (("\r\n", False), ("\r\n", True), ("\n", False), ("\n", True), ("", 0))
]


def written(lines, encoding="tis-620", ending="\r\n", trimmed=False):
    return "".join((line.rstrip() if trimmed else line) + ending for line in lines).encode(encoding)


@pytest.fixture
def read(tmp_path):
    def records(content):
        (path := tmp_path / "bank.txt").write_bytes(content)
        with BankFile(path) as file:
            return list(file)

    return records


def changed(lines, record, at, text):
    line = lines[record - 1]
    return [*lines[: record - 1], line[:at] + text + line[at + len(text) :], *lines[record:]]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_records(read, tmp_path, form):
    found = read(written(LINES, *form))
    assert is_bank_file(tmp_path / "bank.txt") and found == read(written(LINES))
    assert [(number, each["amount"], each["is_debit"]) for number, each in found] == [
        (2, Decimal("1357.76"), False),
        (3, Decimal("1357.76"), False),
        (4, 5, True),
        (7, Decimal("0.01"), False),
        (8, Decimal("1357.76"), False),
    ]
    first = found[0][1]
    assert (first["account"], first["payer"]) == ("020012345678", "นายทดสอบ")
    assert (first["paid_on"], first["due_on"]) == (date(2026, 12, 20), DUE)
    assert [each["identity"] == first["identity"] for _n, each in found] == [1, 1, 0, 0, 1]


@pytest.mark.parametrize(("payer", "encoding"), [("สด วง", "tis-620"), ("René", "utf-8")])
@pytest.mark.parametrize("ending", ["\n", ""])
def test_a_name_that_is_valid_in_both_encodings(read, payer, encoding, ending):
    content = written(bank_lines(bank_record("H1", 10, payer=payer)), encoding, ending)
    assert content.decode("utf-8") != content.decode("cp874")
    assert [(each["payer"], each["amount"]) for _n, each in read(content)] == [(payer, 10)]


def test_the_totals_may_count_debits_that_have_no_record(read):
    assert read(written(changed(LINES, 9, 20, f"{1500:013d}{3:06d}"))) == read(written(LINES))


@pytest.mark.parametrize(
    ("lines", "record", "fault"),
    [
        (changed(LINES, 3, 175, "7"), 5, "bank_totals"),
        (changed(LINES, 9, 57, "3"), 9, "bank_totals"),
        (changed(LINES, 7, 170, "x"), 7, "bank_bad_field"),
        (changed(LINES, 7, 20, "3102"), 7, "bank_bad_field"),
        (changed(LINES, 7, 152, " "), 7, "bank_bad_field"),
        (changed(LINES, 7, 40, "\x00"), 7, "bank_bad_bytes"),
        ([*LINES[:6], LINES[6][:170], *LINES[7:]], 7, "bank_bad_field"),
        (LINES[1:], 1, "bank_out_of_place"),
        ([*LINES[:4], *LINES[5:]], 5, "bank_out_of_place"),
        (LINES[:-1], 8, "bank_no_totals"),
    ],
)
def test_a_damaged_file_names_its_record(read, lines, record, fault):
    with pytest.raises(Refused) as refused:
        read(written(lines))
    figures = refused.value.reason.figures
    assert (int(figures["record"]), REASON.loads(figures["fault"]).code) == (record, fault)


def test_random_damage_is_refused_by_record_or_leaves_each_groups_money_whole(read):
    """A file that has lost or doubled a whole group is still sound."""
    chance, blamed = random.Random(15), []
    sums = {a * Decimal("2715.52") + b * Decimal("1357.77") for a in (1, 2) for b in (0, 1, 2)}
    for _example in range(1500):
        content = bytearray(written(LINES, *chance.choice(FORMS)))
        at, size = chance.randrange(1, len(content)), chance.choice((1, 1, 1, 2, 256, 258, 9999))
        noise = bytes(chance.choices(b"0123456789 \r\n\x00\x1a\xe0\xb8\xffCDHT-", k=min(size, 3)))
        content[at : at + size] = chance.choice((b"", noise, content[at : at + size] * 2))
        try:
            found = read(content)
        except Refused as refusal:
            blamed.append(int(refusal.reason.figures["record"]))
        else:
            credits = sum(each["amount"] for _n, each in found if not each["is_debit"])
            assert credits in sums, bytes(content)
    assert 300 < len(blamed) < 1400 and set(blamed) >= set(range(1, len(LINES) + 1))
