"""`vpsvm build`, and the options that `deploy` and `capture` share with it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from vpsvm.host.boards.analog import AnalogInput
from vpsvm.host.boards.boards import BOARDS, DEFAULT_BOARD
from vpsvm.host.building.options import DEFAULT_BAUD, BuildOptions, Standalone
from vpsvm.host.cli.console import show_facts, show_json
from vpsvm.host.cli.options import ArithmeticChoice, Json, ModelPath, OutputFolder
from vpsvm.trainer.support.errors import require

if TYPE_CHECKING:
    from vpsvm.trainer.support.arrays import Arithmetic

AdcPins = Annotated[
    str | None,
    typer.Option(metavar="A0,A1", help="One analog pin a channel, from A0, A1, A2, D12 and D11."),
]
AdcGain = Annotated[
    float | None,
    typer.Option(help="Units of the signal per ADC count. By default 3.3/4096, which gives volts."),
]
AdcOffset = Annotated[
    float | None, typer.Option(help="The ADC count at which the signal is zero. By default 2048.")
]


def analog_input(
    base: AnalogInput, pins: str | None, gain: float | None, offset: float | None
) -> AnalogInput:
    """Return `base`, changed by those of the --adc options that were given."""
    return AnalogInput(
        pins=base.pins if pins is None else tuple(pin.strip() for pin in pins.split(",")),
        gain=base.gain if gain is None else gain,
        offset=base.offset if offset is None else offset,
    )


@dataclass(frozen=True)
class FirmwareOptions:
    board: Annotated[
        str, typer.Option(metavar="|".join(BOARDS), help="The board to build for.")
    ] = DEFAULT_BOARD.name
    toolchain: Annotated[
        Literal["auto", "gcc", "zig", "platformio"],
        typer.Option(help="auto is GCC if on PATH, else Zig. platformio downloads its own GCC."),
    ] = "auto"
    baud: Annotated[int, typer.Option(help="The speed of the serial port.")] = DEFAULT_BAUD
    tables_in_ram: Annotated[
        bool, typer.Option("--tables-in-ram", help="Spare the model the flash's wait states.")
    ] = False
    standalone: Annotated[
        bool,
        typer.Option("--standalone", help="Classify analog pins while no host is attached."),
    ] = False
    adc_pins: AdcPins = None
    adc_gain: AdcGain = None
    adc_offset: AdcOffset = None
    normal: Annotated[
        str | None, typer.Option(metavar="LABEL", help="The class that does not blink the LED.")
    ] = None

    def build_options(self, arithmetic: "Arithmetic | None") -> BuildOptions:
        adc = (self.adc_pins, self.adc_gain, self.adc_offset)
        require(
            self.standalone or all(value is None for value in (*adc, self.normal)),
            "--adc-pins, --adc-gain, --adc-offset and --normal apply only with --standalone.",
        )
        standalone = Standalone(analog=analog_input(AnalogInput(), *adc), normal=self.normal)
        return BuildOptions(
            arithmetic=arithmetic,
            board=self.board,
            toolchain=self.toolchain,
            baud=self.baud,
            tables_in_ram=self.tables_in_ram,
            standalone=standalone if self.standalone else None,
        )


def build(
    model: ModelPath,
    output: OutputFolder,
    *,
    arithmetic: ArithmeticChoice = None,
    firmware: FirmwareOptions,
    json: Json = False,
) -> None:
    """Build firmware for a Nucleo board, in a folder that is a PlatformIO project.

    Example: vpsvm build model.json -o out --arithmetic q15
    """
    from vpsvm.host.building.firmware import build_firmware
    from vpsvm.trainer.model.trained import Model

    options = firmware.build_options(arithmetic)
    built = build_firmware(Model.load(model), output, **vars(options))
    interface = built.code.interface
    if json:
        show_json(
            {
                "folder": str(built.folder),
                "board": built.board.name,
                "arithmetic": interface.arithmetic,
                "toolchain": built.toolchain,
                "fingerprint": f"{interface.fingerprint:016x}",
                "flash_bytes": built.flash_bytes,
                "ram_bytes": built.ram_bytes,
            }
        )
        return
    mode, part = built.standalone, built.board.part
    show_facts(
        f"Built {built.binary}",
        {
            "board": f"{built.board.title} at {part.clock_hz / 1e6:g} MHz",
            "arithmetic": interface.arithmetic,
            "compiler": built.compiler,
            "flash": f"{built.flash_bytes:,} of {part.flash_bytes:,} bytes",
            "RAM": f"{built.ram_bytes:,} of {part.ram_bytes:,} bytes, stack included",
            "serial port": f"{built.baud} baud",
            "stand-alone": mode
            and f"{', '.join(mode.analog.pins)} at {interface.stream_rate:g} Hz; "
            f"the LED blinks on all but {mode.normal!r}",
        },
    )
