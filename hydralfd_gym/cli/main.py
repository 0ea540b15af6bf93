"""The entry point. Each command is a plug-in, and only the one that is asked for is imported."""

import sys
import warnings
from typing import Any

import typer

from hydralfd_gym.errors import HydraLfDError, PluginError, printable
from hydralfd_gym.plugins import load_plugin, plugin_names


def _root() -> None:
    """Teach a heavy hydraulic arm by demonstration, and compare the methods that do so."""


def build_app(wanted: str | None = None) -> typer.Typer:
    """The application with the command `wanted`, or with all commands if it names none."""
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,  # Rich's help shows a flag such as --arm as if it took a value.
    )
    app.callback()(_root)
    names = plugin_names("command")
    for name in [wanted] if wanted in names else names:
        try:
            command = load_plugin("command", name)
        except PluginError as error:
            if name == wanted:
                raise
            print(f"Warning: {error}", file=sys.stderr)
            continue
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run a command line, and exit. A user's mistake gives one message and exit status 1."""
    arguments = sys.argv[1:] if arguments is None else arguments
    previous, warnings.formatwarning = warnings.formatwarning, _plain_warning
    try:
        build_app(arguments[0] if arguments else None)(arguments, prog_name="hydralfd")
    except HydraLfDError as error:
        print(*map(printable, f"Error: {error}".split("\n")), sep="\n", file=sys.stderr)
        sys.exit(1)
    except KeyboardInterrupt:  # While a command is still being imported.
        sys.exit(130)
    finally:
        warnings.formatwarning = previous


def _plain_warning(message: Warning | str, *_: Any, **__: Any) -> str:
    """A warning with no source line. A library's may quote a user's name, so it is escaped."""
    return "\n".join(map(printable, f"Warning: {message}".split("\n"))) + "\n"
