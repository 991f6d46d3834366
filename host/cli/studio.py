"""`vpsvm studio`."""

from pathlib import Path
from typing import Annotated

import typer


def studio(
    folder: Annotated[
        Path, typer.Argument(metavar="FOLDER", help="Your recordings. It is made if it is new.")
    ],
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="The page's port; 0 is any free one.")
    ] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
    rate: Annotated[
        float | None, typer.Option(metavar="HZ", help="The rate of files that do not say.")
    ] = None,
    channel: Annotated[
        str | None, typer.Option(metavar="NAME|INDEX,...", help="Use only these channels.")
    ] = None,
) -> None:
    """Record, label, train, deploy and watch, on a page that only this computer can reach.

    Example: vpsvm studio gestures
    """
    import sys
    import threading
    import webbrowser

    from vpsvm.host.studio.server import Studio
    from vpsvm.trainer.data.options import ReadOptions

    with Studio(folder, port, ReadOptions(rate=rate, channel=channel)) as opened:
        print(opened.address, flush=True)
        print("Keep the address to yourself. Ctrl-C closes the studio.", file=sys.stderr)
        if not no_browser:  # Some browsers return only when they are closed.
            threading.Thread(target=webbrowser.open, args=[opened.address], daemon=True).start()
        opened.serve()
