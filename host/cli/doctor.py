"""`vpsvm doctor`."""

from dataclasses import asdict
from itertools import groupby

from vpsvm.host.cli.console import show, show_json
from vpsvm.host.cli.options import Json
from vpsvm.trainer.support.errors import CheckFailed


def doctor(json: Json = False) -> None:
    """Tell which compilers, emulators, programmers and boards are found, and how to get the rest.

    Example: vpsvm doctor
    """
    from vpsvm.host.workflows.diagnosis import diagnose

    findings = diagnose()
    lacking = [finding.name for finding in findings if finding.required and not finding.found]
    if json:
        show_json({"ready": not lacking, "findings": [asdict(finding) for finding in findings]})
    else:
        width = max(len(finding.name) for finding in findings)
        for group, members in groupby(findings, lambda finding: finding.group):
            show(group, "bold")
            for finding in members:
                state, style = ("found", None) if finding.found else ("missing", "yellow")
                show(f"  {finding.name:<{width}}  {state:<7}  {finding.detail}", style)
        if not lacking:
            show("\nReady to build firmware and to validate it on the emulator.")
    if lacking:
        raise CheckFailed(f"Building and validating need what is missing: {', '.join(lacking)}.")
