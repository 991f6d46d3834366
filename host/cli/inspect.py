"""`vpsvm inspect`"""

from vpsvm.host.cli.console import show, show_facts, show_json, show_table
from vpsvm.host.cli.data_options import DataOptions
from vpsvm.host.cli.options import DataPaths, Json


def inspect(data: DataPaths, reading: DataOptions, json: Json = False) -> None:
    """Show how files are read: columns, rate, units, gaps, clipping, classes and groups.

    Example: vpsvm inspect recordings/
    """
    from vpsvm.host.reporting.inspection import sections, totals
    from vpsvm.host.workflows.inspection import inspect_data

    found = inspect_data(data, reading.read_options())
    if json:
        show_json(found)
        return
    for title, header, rows in sections(found):
        show(title, "bold")
        show_table(header, rows)
    show_facts("In all", totals(found))
