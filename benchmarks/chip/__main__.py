"""Run the comparisons: python -m benchmarks.chip [PART ...]"""

import argparse

from benchmarks.chip import against_svc, cores, round_trip, same_model
from benchmarks.chip.subjects import Subjects
from vpsvm.host.toolchain.compilers import arm_toolchain

PARTS = {
    "cores": cores.compare,
    "window": same_model.per_window,
    "center": same_model.per_center,
    "wire": round_trip.compare,
    "svc": against_svc.compare,
    "listing": same_model.listings,
}
_ON_REQUEST = {"listing"}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.chip")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--toolchain", choices=("gcc", "zig"), help="only this compiler")
    parser.add_argument("--reuse", action="store_true", help="keep the last run's models")
    parser.add_argument("--test-records", default="ds2", help="the records to score")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()}; choose from {', '.join(PARTS)}")

    toolchains = (arguments.toolchain,) if arguments.toolchain else ("gcc", "zig")
    print(f"Cycles are modelled. Compilers: {', '.join(map(str, map(arm_toolchain, toolchains)))}.")
    subjects = Subjects(arguments.reuse, toolchains, arguments.test_records)
    for name in arguments.parts or [name for name in PARTS if name not in _ON_REQUEST]:
        print(f"\n## {PARTS[name].__doc__}\n")
        PARTS[name](subjects)


if __name__ == "__main__":
    main()
