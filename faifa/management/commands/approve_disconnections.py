from typing import Any

from django.utils.translation import gettext as _

from common import bulk
from common.texts import say
from faifa.management.base import APPROVED, OFFICE, FaifaCommand, Purpose
from service.collecting import acts
from service.collecting.cases import cases_of
from service.collecting.daily import AT_ONCE
from service.collecting.doubts import doubts_about


class Command(FaifaCommand):
    help = "Order the listed accounts off, as approved on paper. Each is checked again."
    purpose = Purpose.BILL
    options = (APPROVED, OFFICE)

    def handle(self, *args: Any, **options: Any) -> None:
        listed = self.scope.narrow(acts.listed(), month=None, office="account__office")
        by: dict[str, Any] = {"author": self.author, "today": self.today}
        made = 0
        for ids in bulk.batches(
            list(listed.order_by("account").values_list("pk", flat=True)), AT_ONCE
        ):
            warnings = list(listed.filter(pk__among=ids).select_related("account"))
            doubts = doubts_about(cases_of(warnings, self.today))
            approval = acts.approve(warning_ids=ids, reference=options["approved"], **by)
            made += len(approval.orders)
            for order in approval.orders:
                for doubt in doubts.get(order.account_id, ()):
                    text = f"{order.account.number}: {say(doubt)}"
                    self.stderr.write(_("Warning: %(text)s") % {"text": text})
            for number, why in approval.left_out.items():
                self.stdout.write(f"{number}: {say(why)}")
        self.stdout.write(_("Disconnections ordered: %s.") % made)
