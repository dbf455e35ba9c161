"""Changes of rates that wait for a second person."""

from accounts.staff.approvals import Approvable
from common.fields import StoredField
from common.history import tracked
from common.texts import label
from formats.labels import labelled
from formats.reasons import REASONS, gettext_noop
from tariffs.rules.changes import CHANGE

labelled(  # by the tags in tariffs.rules.entries
    change_ft=gettext_noop("Ft period"),
    change_vat=gettext_noop("VAT rate"),
    change_edition=gettext_noop("Tariff edition"),
    change_relief=gettext_noop("Relief measure"),
    change_relief_removal=gettext_noop("Removal of a relief measure"),
    change_holidays=gettext_noop("Holidays"),
)


class Proposal(Approvable):
    """Its change is never edited: to amend it, withdraw it and propose another."""

    change = StoredField(CHANGE)
    differences = StoredField(REASONS)  # when proposed, then when approved
    history = tracked()

    def __str__(self) -> str:
        return label(f"change_{self.change.__struct_config__.tag}")
