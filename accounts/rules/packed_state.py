"""A month's state as it is stored: what moves each month, and the rest only if that changed."""

from datetime import date

from msgspec import Struct
from msgspec.structs import replace

from accounts.rules.meters import Registers
from accounts.rules.state import STATE, Entry, State
from formats.months import Month
from formats.short_figures import months_through, number_in, remembered, word_for
from formats.stored import Codec


class Packed(Struct, array_like=True):
    record: str | tuple[Entry, ...]  # a word a month, unless it lacks a month up to this one
    dials: Registers | None = None
    rest: State | None = None


_PACKED: Codec[Packed] = Codec(Packed, version=2)  # version 1 is the whole `State`


def _rest_of(state: State) -> State:
    return replace(state, month=None, closed_on=None, record=(), dials=None)


def has_same_rest(state: State, other: State) -> bool:
    return other == replace(
        state, month=other.month, closed_on=other.closed_on, record=other.record, dials=other.dials
    )


def pack(state: State, *, with_rest: bool) -> str:
    """The month and its closing date are left to the row's own columns."""
    entries, last = state.record, state.month
    record: str | tuple[Entry, ...] = entries
    # They are in order, and no month has two.
    if entries and last and entries[0].month == months_through(last, len(entries))[0]:
        record = " ".join(map(_word, entries)) if entries[-1].month == last else entries
    return _PACKED.dumps_short([record, state.dials, _rest_of(state) if with_rest else None], 1)


def unpack(text: str, base: str | None, month: Month, closed_on: date) -> State:
    """`base` is the text of the earlier month that holds the rest, if this one does not."""
    if not _PACKED.wrote(text):
        return STATE.loads(text)
    packed = _PACKED.loads(text)
    rest, record = packed.rest, packed.record
    if rest is None and base:
        rest = _PACKED.loads(base).rest if _PACKED.wrote(base) else STATE.loads(base)
    if rest is None:
        raise ValueError(f"the state of {month} rests on a month that is not stored")
    if isinstance(record, str):
        words = record.split()
        record = tuple(map(_entry, zip(months_through(month, len(words)), words, strict=True)))
    return replace(rest, month=month, closed_on=closed_on, record=record, dials=packed.dials)


@remembered
def _word(entry: Entry) -> str:
    """The kWh; or kWh/kW/demand charge. An estimate ends in "e"."""
    figures = (entry.kwh, entry.kw, entry.demand_charge)
    word = "/".join(map(word_for, figures if any(figures[1:]) else figures[:1]))
    return word + "e" * entry.estimated


@remembered
def _entry(of_month: tuple[Month, str]) -> Entry:
    month, word = of_month
    kwh, kw, charge = map(number_in, (*word.removesuffix("e").split("/"), "0", "0")[:3])
    return Entry(month, kwh, kw, charge, word.endswith("e"))
