"""The options of `vpsvm augment`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

import typer

from vpsvm.host.cli.options import option_in

_ROWS, _SIGNALS, _GENERATOR = "Rows", "Signals", "Generator"


@dataclass(frozen=True)
class Request:
    """What to make, and how. Each task reads only some of these."""

    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="The CSV file to write.")
    ] = None
    method: Annotated[
        Literal["bernstein", "nlpca"] | None,
        typer.Option(help="The generator. For rows, bernstein by default."),
    ] = None
    count: Annotated[
        int | None, option_in(_ROWS, "Rows to generate; by default as many as given.", min=1)
    ] = None
    balance: Annotated[bool, option_in(_ROWS, "Top up the smaller classes.", "--balance")] = False
    intrinsic_dimension: Annotated[
        bool, option_in(_ROWS, "Only report each class's dimension.", "--intrinsic-dimension")
    ] = False
    window_channels: Annotated[
        int | None, option_in(_ROWS, "Channels that follow one another in a row.", min=1)
    ] = None
    extras: Annotated[int | None, option_in(_ROWS, "Scalar features that end a row.", min=0)] = None
    copies: Annotated[int | None, option_in(_SIGNALS, "Make copies of a series.", min=1)] = None
    fill: Annotated[
        str | None,
        option_in(_SIGNALS, "Fill this channel's gaps from the rest.", metavar="CHANNEL"),
    ] = None
    gap: Annotated[
        str | None, option_in(_SIGNALS, "Also replace these seconds of it.", metavar="START:END")
    ] = None
    seconds: Annotated[float | None, option_in(_SIGNALS, "Make a signal this long.")] = None
    label: Annotated[str | None, option_in(_SIGNALS, "Its class; by default the commonest.")] = None
    fundamental: Annotated[
        float | None, option_in(_SIGNALS, "Its cycles a second.", metavar="HZ")
    ] = None
    swing: Annotated[
        float | None, option_in(_SIGNALS, "Add |swing sin(2 pi t / period)| to that.", metavar="HZ")
    ] = None
    swing_period: Annotated[
        float | None, option_in(_SIGNALS, "That period; 10 by default.", metavar="SECONDS")
    ] = None
    noise: Annotated[
        float | None, option_in(_GENERATOR, "0 to 1: how far to stray from the real data.")
    ] = None
    dimension: Annotated[
        int | None, option_in(_GENERATOR, "Coordinates (bernstein) or components (nlpca).")
    ] = None
    order: Annotated[float | None, option_in(_GENERATOR, "bernstein: the polynomials' order.")] = (
        None
    )
    embedding: Annotated[int | None, option_in(_GENERATOR, "nlpca: delayed samples.")] = None
    lag: Annotated[int | None, option_in(_GENERATOR, "nlpca: the samples between them.")] = None
    paper: Annotated[bool, option_in(_GENERATOR, "Follow the paper as printed.", "--paper")] = False
