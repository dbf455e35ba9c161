"""Why a whole file cannot be read."""

from formats.reasons import Message
from formats.reasons import gettext_noop as _

MISSING = Message("file_missing", "", _("There is no file “{name}”."))
UNREADABLE = Message("file_unreadable", "", _("The file “{name}” cannot be opened: {cause}."))
EMPTY = Message("file_empty", "", _("The file “{name}” is empty."))
TRUNCATED = Message(
    "file_truncated",
    "",
    _("The file “{name}” is cut short or damaged. Copy it again, or save it again in Excel."),
)
PROTECTED = Message(
    "file_protected",
    "",
    _("The file “{name}” is protected by a password. Save a copy without one."),
)
WRONG_KIND = Message(
    "file_wrong_kind",
    "",
    _("“{name}” is the wrong kind of file. Send an Excel workbook (.xlsx or .xls) or CSV."),
)
BAD_ENCODING = Message(
    "file_bad_encoding",
    "",
    _("The text of “{name}” is in an unknown or mixed encoding. Save it as CSV UTF-8."),
)
BAD_QUOTES = Message(
    "file_bad_quotes",
    "",
    _(
        "Row {row} of “{name}” has a quotation mark that is misplaced or never closed. "
        "The file may be cut short."
    ),
)
NO_HEADER = Message(
    "file_no_header",
    "",
    _("No header row was found in “{name}”. It must name the columns, such as: {columns}."),
)
MISSING_COLUMNS = Message(
    "file_missing_columns", "", _("The file “{name}” lacks required columns: {columns}.")
)
DOUBLED_COLUMN = Message(
    "file_doubled_column",
    "",
    _("The file “{name}” has the column {column} twice, as “{first}” and “{second}”. Keep one."),
)
SEVERAL_SHEETS = Message(
    "file_several_sheets",
    "",
    _("Several sheets of “{name}” hold such a table: {sheets}. Send each in its own file."),
)
TOO_BIG = Message(
    "file_too_big", "", _("The file “{name}” is larger than {megabytes:number} MB. Split it.")
)
TOO_BIG_UNPACKED = Message(
    "file_too_big_unpacked",
    "",
    _("The workbook “{name}” unpacks to more than {megabytes:number} MB. Save it as CSV."),
)
TOO_MANY_ROWS = Message(
    "file_too_many_rows", "", _("The file “{name}” has more than {rows:number} rows. Split it.")
)
TOO_MANY_COLUMNS = Message(
    "file_too_many_columns",
    "",
    _("A row of “{name}” has more than {columns:number} columns. Delete the unused ones."),
)
TOO_MANY_SHEETS = Message(
    "file_too_many_sheets",
    "",
    _("The workbook “{name}” has more than {sheets:number} sheets. Send only the one needed."),
)
TOO_MANY_CELLS = Message(
    "file_too_many_cells",
    "",
    _(
        "A sheet of “{name}” spans more than {cells:number} cells. "
        "Delete stray cells far from the table, or save it as CSV."
    ),
)
CELL_TOO_LONG = Message(
    "file_cell_too_long",
    "",
    _("The file “{name}” has a cell of more than {length:number} characters."),
)
