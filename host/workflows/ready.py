"""Rebuilds `ready:ecg` from public data, fetching whatever database is not there yet.

python -m vpsvm.host.workflows.ready DATA_FOLDER MODEL.json
"""

import sys
from pathlib import Path

from vpsvm.host.workflows.fetching import fetch_database
from vpsvm.trainer.support.errors import CheckFailed, InputError
from vpsvm.trainer.training.ready import train_ready_ecg
from vpsvm.trainer.training.ready_data import RECORDS, folders_of


def rebuild_ready_ecg(data: Path, output: Path) -> None:
    """Train on the databases in `data`, and write the model to `output`."""
    for name, records in RECORDS.items():
        if not folders_of(data, name):
            fetch_database(name, data / name, records=records)
    train_ready_ecg(data).save(output)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    try:
        rebuild_ready_ecg(*map(Path, sys.argv[1:]))
    except (InputError, CheckFailed) as error:
        sys.exit(str(error))
