"""`vpsvm fetch`"""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from vpsvm.host.cli.console import show, show_json
from vpsvm.host.cli.options import Json


def fetch(
    name: Annotated[
        str,
        typer.Argument(
            metavar="NAME", help="mitdb, svdb, vfdb, afdb, cudb, nstdb, cinc2017 or ecgiddb."
        ),
    ],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="DIR", help="The folder; by default data/NAME."),
    ] = None,
    records: Annotated[
        str | None, typer.Option(metavar="ds1|ds2|100,101", help="Only these records.")
    ] = None,
    url: Annotated[
        str | None, typer.Option("--url", metavar="URL", help="A mirror of the database's folder.")
    ] = None,
    json: Json = False,
) -> None:
    """Download an ECG database from PhysioNet. Run it again to resume, or to check the files.

    Example: vpsvm fetch mitdb
    """
    from vpsvm.host.workflows.fetching import fetch_database
    from vpsvm.trainer.data.wording import counted

    fetched = fetch_database(name, output, records=records, url=url)
    if json:
        show_json(asdict(fetched) | {"folder": str(fetched.folder)})
    else:
        show(f"{fetched.folder} holds {counted(fetched.records, 'record')}; all checksums match.")
        show(f"Credit: {fetched.credit}.")
