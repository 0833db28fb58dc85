"""A group of commands that imports only the one that is run."""

from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any

import typer
from typer.core import TyperGroup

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
                app.command(cmd_name, context_settings=_SETTINGS["context_settings"])(found)
            return typer.main.get_command(app)

    app = typer.Typer(cls=LazyGroup, no_args_is_help=True, **_SETTINGS)
    app.callback()(group)
    return app
