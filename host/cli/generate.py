"""`vpsvm generate`."""

from typing import Annotated

import typer

from vpsvm.host.cli.console import show_facts, show_json
from vpsvm.host.cli.options import ArithmeticChoice, Json, ModelPath, OutputFolder


def generate(
    model: ModelPath,
    output: OutputFolder,
    *,
    name: Annotated[str, typer.Option(help="Names the files and prefixes the C.")] = "model",
    arithmetic: ArithmeticChoice = None,
    tables_in_ram: Annotated[
        bool, typer.Option("--tables-in-ram", help="Keep the constants in RAM and not in flash.")
    ] = False,
    library: Annotated[
        bool, typer.Option("--library", help="Make DIR a PlatformIO and Arduino library.")
    ] = False,
    cmake: Annotated[bool, typer.Option("--cmake", help="Add a CMake target.")] = False,
    self_test: Annotated[
        bool, typer.Option("--self-test", help="Add known inputs and outputs, for any board.")
    ] = False,
    json: Json = False,
) -> None:
    """Write a model as NAME.h and NAME.c, for your own firmware.

    Example: vpsvm generate model.json -o lib/beats --name beats --arithmetic q15 --library
    """
    from vpsvm.host.workflows.exporting import write_code
    from vpsvm.trainer.model.trained import Model

    written = write_code(
        Model.load(model),
        output,
        name,
        arithmetic,
        tables_in_ram=tables_in_ram,
        library=library,
        cmake=cmake,
        self_test=self_test,
    )
    interface = written.interface
    if json:
        files, fingerprint = list(map(str, written.files)), f"{interface.fingerprint:016x}"
        show_json({**vars(interface), "fingerprint": fingerprint, "files": files})
        return
    unit = f"int16_t, {interface.input_scale:g} counts per unit"
    if interface.input_scales:
        unit = f"int16_t, in each channel's own units: see {name.upper()}_INPUT_SCALES"
    show_facts(
        f"Wrote {output}",
        {
            "files": ", ".join(file.relative_to(output).as_posix() for file in written.files),
            "function": f"{name}_predict",
            "input": f"{interface.input_length} x "
            + (unit if interface.arithmetic == "q15" else "float"),
            "stream": f"{name}_stream_push, at {interface.stream_rate:g} Hz"
            if interface.stream_channels
            else None,
        },
    )
