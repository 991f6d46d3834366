"""Arguments that several commands share."""

import inspect
from collections.abc import Callable
from dataclasses import is_dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

DataPaths = Annotated[
    list[Path],
    typer.Argument(metavar="DATA", help="Tables of windows, recordings or folders of records."),
]
ModelPath = Annotated[
    Path, typer.Argument(metavar="MODEL.json", help="A trained model, or ready:ecg.")
]
BuildPath = Annotated[Path, typer.Argument(metavar="DIR", help="A folder made by build or deploy.")]
OutputFolder = Annotated[
    Path, typer.Option("--output", "-o", metavar="DIR", help="The folder to write.")
]
Json = Annotated[bool, typer.Option("--json", help="Print the result as one JSON object.")]
Seed = Annotated[int, typer.Option(min=0, max=2**32 - 1, help="Makes the run repeatable.")]
ArithmeticChoice = Annotated[
    Literal["f32", "q15"] | None,
    typer.Option(help="Floating point, or integers only. A model keeps its default."),
]
ProtocolChoice = Annotated[
    Literal["veb", "balanced"],
    typer.Option(help="Heartbeats: every beat, or the V beats and as many random normal ones."),
]
TargetChoice = Annotated[
    str,
    typer.Option(
        "--target", metavar="host|emulator|qemu|PORT", help="Where the generated C should run."
    ),
]


def option_in(panel: str, description: str, *flags: str, **settings: Any) -> Any:
    """Return an option that the help lists under the heading `panel`."""
    return typer.Option(*flags, help=description, rich_help_panel=panel, **settings)


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Let a command take a dataclass, whose fields become options of the command itself."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: parameter.annotation
        for name, parameter in own.items()
        if is_dataclass(parameter.annotation)
    }
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}
    flat = [
        parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for name in own
        for parameter in (members[name].values() if name in groups else [own[name]])
    ]

    @wraps(command)
    def flattened(**values: Any) -> None:
        built = {
            name: group(**{member: values.pop(member) for member in members[name]})
            for name, group in groups.items()
        }
        command(**values, **built)

    flattened.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    flattened.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    return flattened
