"""Where an audit looks for bills that the file lacks."""

from django.utils.translation import gettext_lazy as _

SCOPES = {
    "auto": _("Decide from the file"),
    "offices": _("Every account of the office"),
    "accounts": _("Only the accounts that the file names"),
}
AS_THE_FILE_SUGGESTS, WHOLE_OFFICES, NAMED_ACCOUNTS = SCOPES
