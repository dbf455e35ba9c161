"""The most that a file may hold. A district's month is two million readings, about 150 MB."""

MEGABYTE = 1024 * 1024

FILE_BYTES = 1024 * MEGABYTE
ROWS = 10_000_000
CELL_CHARACTERS = 32_767  # Excel's own limit

# A sheet is held in memory as a full rectangle, and a sheet has at most 1,048,576 rows.
UNPACKED_BYTES = 1024 * MEGABYTE
SHEET_CELLS = 40_000_000

ROWS_ABOVE_HEADER = 100
PROBLEMS = 1000  # the rest are only counted
