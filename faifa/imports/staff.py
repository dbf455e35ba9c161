"""`import_staff`: a row for each post. A file never holds a password, and ends no post."""

from typing import Any

from django.contrib.auth.models import User

from accounts.models import Post
from accounts.rules.roles import ROLES
from accounts.staff import people
from accounts.staff.authority import office_by_code
from accounts.staff.offices import office_code
from faifa.imports.base import TWICE_IN_FILE, Importer, Row
from formats.columns import Column
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _

STAFF_COLUMNS = (
    Column("user", _("User name"), required=True, length=150, aliases=("username", "ชื่อผู้ใช้")),
    Column("name", _("Full name"), length=150, aliases=("ชื่อ", "ชื่อ-นามสกุล")),
    Column("office", _("Office code"), required=True, length=16),
    Column("role", _("Role"), "choice", required=True, choices=ROLES, aliases=("บทบาท",)),
    Column("from", _("Acting from"), "date"),
    Column("until", _("Acting until"), "date"),
)
NEED_PASSWORDS = Message(
    "staff_need_passwords",
    "",
    _("New users: {count:number}. They can sign in once an administrator sets their passwords."),
)
_COLUMN_AT_FAULT = {
    "no_such_office": "office",
    people.HEAD_OFFICE_ELSEWHERE.code: "role",
    people.ACTING_NEEDS_DATES.code: "until",
    people.BAD_ACTING_DATES.code: "until",
    TWICE_IN_FILE.code: "name",
}


class StaffImporter(Importer):
    kind, columns, by_office = "staff", STAFF_COLUMNS, False

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        people.require_administrator(self.author)
        self.users = {user.username.lower(): user for user in User.objects.all()}
        self.names: dict[int, str] = {}
        self.new_users = 0

    def store(self, rows: list[Row]) -> None:
        for row, values in rows:
            try:
                self._store_post(values)
            except Refused as refusal:
                self.refuse(row, _COLUMN_AT_FAULT.get(refusal.reason.code, "user"), refusal.reason)

    def _store_post(self, values: dict[str, Any]) -> None:
        office, name = office_by_code(office_code(values["office"])), values.get("name", "")
        user = self.users.get(values["user"].lower())
        if user is None:
            user = people.create_user(username=values["user"], name=name, author=self.author)
            self.users[user.username.lower()] = user
            self.new_users += 1
        if name and self.names.setdefault(user.pk, name) != name:
            raise Refused(TWICE_IN_FILE())
        renamed = bool(name) and name != user.get_full_name()
        if renamed:
            people.rename(user=user, name=name, author=self.author)
        post = {"user": user, "office": office, "role": values["role"]}
        post |= {"from_on": values.get("from"), "until_on": values.get("until")}
        if not Post.objects.filter(**post).exists():
            people.give_post(**post, author=self.author, today=self.today)
            self.result.added += 1
        elif renamed:
            self.result.replaced += 1
        else:
            self.result.unchanged += 1

    def finish(self) -> None:
        if self.new_users:
            self.result.warnings.append(NEED_PASSWORDS(count=self.new_users))
