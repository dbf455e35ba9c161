"""The most that a file may hold. A district's month is two million readings, about 150 MB."""

MEGABYTE = 1024 * 1024

FILE_BYTES = 1024 * MEGABYTE
ROWS = 10_000_000
CELL_CHARACTERS = 32_767  # Excel's own limit
COLUMNS = 20_000  # Excel's own limit is 16,384

SHEETS = 200
ROW_BYTES = 2 * MEGABYTE  # of one row's XML
UNPACKED_BYTES = 1024 * MEGABYTE
SHEET_CELLS = 40_000_000  # counting the empty ones before a row's last
HELD_CELLS = 50_000  # kept back while reading, in case their rows are out of order

ROWS_ABOVE_HEADER = 100
PROBLEMS = 1000  # the rest are only counted
UNUSED_COLUMNS = 50  # more are summed up in one warning


def unpacked_bytes(file_bytes: int) -> int:
    """The most that a workbook may unpack to. An ordinary one grows 10 to 30 times."""
    return min(UNPACKED_BYTES, max(4 * MEGABYTE, 200 * file_bytes))


def sheet_cells(file_bytes: int) -> int:
    """The most cells that a sheet may span. Those of an ordinary one take several bytes each."""
    return min(SHEET_CELLS, max(2_000_000, 20 * file_bytes))
