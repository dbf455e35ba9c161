"""docs/files.md and the templates follow the declarations."""

import pytest
from django.core.management import CommandError, call_command

from billing.rules.profiles.files import MOST_INTERVALS
from common.jobs.files import KEPT_FOR
from faifa.imports import profile_job
from faifa.imports.kinds import IMPORTERS
from formats import limits
from formats.tables import read_table
from tools.file_columns import PAGE, with_tables


def test_the_column_tables_are_up_to_date():
    page = PAGE.read_text(encoding="utf-8")
    assert all(f"<!-- columns: {kind} -->" in page for kind in IMPORTERS)
    assert with_tables(page) == page, "run python -m tools.file_columns"


def test_the_limits_are_those_in_force():
    page = PAGE.read_text(encoding="utf-8")
    for row in (
        f"file | {limits.FILE_BYTES // limits.MEGABYTE:,} MB",
        f"files of over {profile_job.SMALL_BYTES // limits.MEGABYTE} MB together",
        f"rows | {limits.ROWS:,} ",
        f"cell | {limits.CELL_CHARACTERS:,} ",
        f"unpacked | {limits.UNPACKED_BYTES // limits.MEGABYTE:,} MB",
        f"counted) | {limits.PROBLEMS:,} ",
        f"profile | {MOST_INTERVALS:,} ",
        f"checking and storing | {KEPT_FOR.days} days",
    ):
        assert row in page


@pytest.mark.parametrize("kind", IMPORTERS)
def test_a_template_reads_back_and_is_never_written_over(kind, tmp_path):
    path, columns = tmp_path / "template.xlsx", IMPORTERS[kind].columns
    call_command("template", kind, "-o", path)
    with read_table(path, columns) as table:
        assert (list(table), table.problems) == ([], [])
        assert table.present == tuple(column.name for column in columns)
    with pytest.raises(CommandError, match="already exists"):
        call_command("template", kind, "-o", path)
