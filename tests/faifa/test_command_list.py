"""What `faifa --help` lists, and how long work reports to a log."""

import re
from pathlib import Path

import pytest
from django.core.management import BaseCommand

from common import terminal
from faifa.commands import Commands
from faifa.management import commands
from faifa.management.listing import own_commands, purpose_of


@pytest.mark.parametrize("arguments", [[], ["help"], ["--help"]])
def test_help_lists_our_commands_and_no_other_without_a_database(arguments, capsys):
    Commands(["faifa", *arguments]).execute()
    listed = re.findall(r"^  (\w+) +\S", capsys.readouterr().out, re.MULTILINE)
    files = Path(commands.__file__).parent.glob("[a-z]*.py")
    assert sorted(listed) == sorted(file.stem for file in files)


def test_a_command_must_name_its_purpose():
    with pytest.raises(TypeError, match="tidy must name its purpose"):
        purpose_of("tidy", BaseCommand())


def test_every_export_takes_an_output_file():
    exports = {name: each for name, each in own_commands().items() if name.startswith("export_")}
    assert exports
    for name, command in exports.items():
        assert "[-o FILE]" in command.create_parser("faifa", name).format_usage()


def test_a_log_gets_an_occasional_line_and_none_for_quick_work(monkeypatch, capsys):
    with terminal.progress_bar("close") as progress:
        start = terminal.monotonic()
        for seconds in (1, 16, 17, 32):
            monkeypatch.setattr(terminal, "monotonic", lambda later=start + seconds: later)
            progress(seconds / 100)
    assert capsys.readouterr() == ("", "close: 16%\nclose: 32%\n")
