"""Where instructions and cycles went."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from vpsvm.host.emulator.core.instructions import Instruction


@dataclass(frozen=True)
class Cost:
    """The exact instructions and modelled cycles of an average call."""

    instructions: float
    cycles: float


@dataclass(frozen=True)
class ProfileLine:
    """One instruction, with totals over all calls."""

    function: str
    instruction: Instruction
    runs: int
    cycles: int


@dataclass(frozen=True)
class Profile:
    """Every instruction that ran during `calls` calls, in order of address."""

    calls: int
    lines: Sequence[ProfileLine]

    def functions(self) -> dict[str, Cost]:
        """Return each function's own share of a call, dearest first. Inlined ones do not show."""
        runs, cycles = Counter[str](), Counter[str]()
        for line in self.lines:
            runs[line.function] += line.runs
            cycles[line.function] += line.cycles
        return {
            name: Cost(runs[name] / self.calls, total / self.calls)
            for name, total in cycles.most_common()
        }

    def listing(self) -> str:
        """Return the disassembly, with each instruction's runs and cycles in an average call."""
        text = []
        for name, cost in self.functions().items():
            text.append(f"{name}: {cost.instructions:.1f} instructions, {cost.cycles:.1f} cycles")
            text.extend(
                f"  {line.instruction.address:08x} {line.runs / self.calls:9.2f}"
                f" {line.cycles / self.calls:9.2f}  {line.instruction}"
                for line in self.lines
                if line.function == name
            )
        return "\n".join(text)
