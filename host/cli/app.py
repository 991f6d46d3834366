"""Assembles the commands, and turns failures into messages and exit statuses."""

import sys
from importlib import import_module
from typing import Annotated

import typer

from vpsvm.host.cli.console import reporting, show_error
from vpsvm.host.cli.options import with_option_groups
from vpsvm.trainer.support.errors import CheckFailed, VpsvmError

# Each command is the function, or the group of subcommands, in the module of its name.
_COMMANDS = {
    "The whole chain": ("demo", "deploy", "studio"),
    "Models": ("inspect", "train", "evaluate", "predict"),
    "Devices": ("generate", "build", "flash", "validate", "stream", "capture"),
    "Unlabelled and scarce data": ("explore", "augment", "identify"),
    "Tools": ("fetch", "simulate", "report", "doctor", "boards"),
}


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"vpsvm {version('vpsvm')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version)
    ] = False,
) -> None:
    """Train a classifier on 1-D signals, write it as C, and prove it on a microcontroller.

    Example: vpsvm demo
    """


def _create_app() -> typer.Typer:
    app = typer.Typer(
        callback=_root,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode="markdown" if sys.stdout.isatty() else None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    for panel, names in _COMMANDS.items():
        for name in names:
            command = getattr(import_module(f"{__package__}.{name}"), name)
            if isinstance(command, typer.Typer):
                app.add_typer(command, name=name, rich_help_panel=panel)
            else:
                app.command(name, rich_help_panel=panel)(with_option_groups(command))
    return app


def run(arguments: list[str]) -> int:
    """Run one command line, and return its exit status."""
    try:
        with reporting():
            _create_app()(arguments, prog_name="vpsvm", obj=arguments)
    except SystemExit as stop:
        return int(stop.code or 0)
    except VpsvmError as error:
        show_error(str(error))
        return 1 if isinstance(error, CheckFailed) else 2
    except OSError as error:
        show_error(f"{error.filename}: {error.strerror}" if error.filename else str(error))
        return 2
    return 0


def main() -> None:
    """The entry point of the `vpsvm` script."""
    sys.exit(run(sys.argv[1:]))
