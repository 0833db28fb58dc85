"""A group of commands that imports only the one that is run."""

import re
from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any

import typer
from typer.core import TyperGroup

from rtfb.cli.command import Command
from rtfb.errors import InputError

_SETTINGS: dict[str, Any] = {
    "add_completion": False,
    "pretty_exceptions_enable": False,
    "rich_markup_mode": None,
    "context_settings": {"help_option_names": ["-h", "--help"], "max_content_width": 100},
}


def add_commands(group: Callable[..., None], commands: Mapping[str, str]) -> typer.Typer:
    """An app with `group`'s help and options, and `commands`, each given as "module:name" of a function or an app."""

    class LazyGroup(TyperGroup):
        def list_commands(self, ctx: Any) -> list[str]:
            return list(commands)

        def get_command(self, ctx: Any, cmd_name: str) -> Any:
            if cmd_name not in commands:
                return None
            module, name = commands[cmd_name].split(":")
            app = found = getattr(import_module(module), name)
            if not isinstance(found, typer.Typer):
                app = typer.Typer(**_SETTINGS)
                app.command(cmd_name, cls=Command, context_settings=_SETTINGS["context_settings"])(found)
            command = typer.main.get_command(app)
            command.short_help = _first_sentence(command.help or "")  # else the list of commands cuts it short
            return command

        def resolve_command(self, ctx: Any, args: list[str]) -> Any:
            if args[0] not in commands and not args[0].startswith("-"):
                raise InputError(_unknown(ctx.command_path, args[0], list(commands)))
            return super().resolve_command(ctx, args)

    app = typer.Typer(cls=LazyGroup, no_args_is_help=True, **_SETTINGS)
    app.callback()(group)
    return app


def _first_sentence(text: str) -> str:
    return re.split(r"(?<=\.)\s", " ".join(text.split()), maxsplit=1)[0]


def _unknown(program: str, wrong: str, names: list[str]) -> str:
    import difflib

    near = difflib.get_close_matches(wrong.lower(), names, n=1)
    remedy = f"did you mean {near[0]}?" if near else f"it has {', '.join(names)}"
    return f"{program} has no command {wrong!r:.40}; {remedy}"
