"""What a reader reports about a meter that could not be read, or that looks wrong."""

import re

from formats.columns import Column
from formats.labels import labelled
from formats.reasons import gettext_noop as _
from formats.thai import tidy

REMARKS = labelled(
    locked_gate=_("locked gate"),
    dog=_("dog"),
    flooded=_("flooded"),
    meter_not_found=_("meter not found"),
    unreadable=_("dial cannot be read"),
    vacant=_("empty premises"),
    broken_meter=_("broken meter"),
    broken_seal=_("broken seal"),
    other_remark=_("other remark"),
)
BROKEN_METER, BROKEN_SEAL, OTHER_REMARK = REMARKS[-3:]
REMARK = Column("remark", _("Reader's remark"), length=2000, aliases=("หมายเหตุผู้จดหน่วย",))

_OTHER_WORDS = {
    "locked_gate": "locked, gate locked, no access, ประตูล็อก, ประตูล็อค, ประตูปิด, บ้านปิด, รั้วล็อก",
    "dog": "สุนัขดุ, สุนัข, หมาดุ, หมา",
    "flooded": "flood, น้ำท่วม",
    "meter_not_found": "not found, หามิเตอร์ไม่พบ, ไม่พบมิเตอร์",
    "unreadable": "dial cannot be read, อ่านเลขไม่ได้, หน้าปัดมัว",
    "vacant": "empty premises, บ้านว่าง, บ้านร้าง, ไม่มีผู้อยู่อาศัย",
    "broken_meter": "broken, meter broken, stopped, มิเตอร์ชำรุด, มิเตอร์เสีย, มิเตอร์ไม่หมุน",
    "broken_seal": "ตราผนึกชำรุด, ตราชำรุด, ซีลขาด",
    "other_remark": "other, อื่น ๆ",
}


def _key(text: str) -> str:
    return re.sub(r"[\s_-]", "", tidy(text).casefold())


_CODE_OF = {_key(word): code for code in REMARKS for word in (code, *_OTHER_WORDS[code].split(","))}


def remark_in(written: str) -> tuple[str, str]:
    """The code, and the text to keep beside it. Words that name no code are kept as written."""
    code = _CODE_OF.get(_key(written))
    return (code, "") if code else (OTHER_REMARK, written)
