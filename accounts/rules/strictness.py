"""How readily an office doubts a reading (R2). It never changes the figures of a bill."""

from typing import NamedTuple

from formats.labels import labelled
from formats.reasons import gettext_noop as _

DOUBT_LEVELS = labelled(strict=_("strict"), normal=_("normal"), lenient=_("lenient"))
STRICT, NORMAL, LENIENT = DOUBT_LEVELS


class Tolerance(NamedTuple):
    times_usual: int
    notable_kwh: int  # smaller jumps and drops are everyday life


TOLERANCE = {STRICT: Tolerance(2, 50), NORMAL: Tolerance(4, 100), LENIENT: Tolerance(8, 300)}
