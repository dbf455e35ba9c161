"""The text of `faifa --help`: Faifa's own commands, by purpose."""

from django.core.management import BaseCommand, get_commands, load_command_class

from faifa.management.base import Purpose

_BY_PREFIX = {"import": Purpose.IMPORT, "export": Purpose.EXPORT}


def own_commands() -> dict[str, BaseCommand]:
    names = sorted(name for name, app in get_commands().items() if app == "faifa")
    return {name: load_command_class("faifa", name) for name in names}


def purpose_of(name: str, command: BaseCommand) -> Purpose:
    purpose = getattr(command, "purpose", _BY_PREFIX.get(name.partition("_")[0]))
    if purpose is None:
        raise TypeError(f"The command {name} must name its purpose.")
    return purpose


def help_text() -> str:
    commands = own_commands()
    width = max(map(len, commands))
    lines = {purpose: [f"{purpose.value}:"] for purpose in Purpose}
    for name, command in commands.items():
        lines[purpose_of(name, command)].append(f"  {name:{width}}  {command.help}")
    usage = "Usage: faifa COMMAND [options]. `faifa COMMAND --help` lists a command's options."
    return "\n\n".join([usage, *map("\n".join, lines.values())])
