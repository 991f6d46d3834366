"""Small simulated tables for tests."""

import csv

import numpy as np

from vpsvm.trainer.data.dataset import Dataset


def bumps(rows=60, length=40, classes=2, seed=0, noise=0.1):
    """Return windows that hold a bump whose width tells the class, and the class indices."""
    rng = np.random.default_rng(seed)
    labels = np.arange(rows) % classes
    times = (np.arange(length) - 0.4 * length) / length
    widths = 0.04 * (1 + labels[:, None]) * rng.lognormal(0, 0.05, (rows, 1))
    return np.exp(-0.5 * (times / widths) ** 2) + rng.normal(0, noise, (rows, length)), labels


def bump_table(names=("narrow", "wide"), groups=0, **options):
    windows, classes = bumps(classes=len(names), **options)
    owners = (np.arange(len(classes)) // len(names) % groups).astype(str) if groups else None
    return Dataset(windows, np.array(names)[classes], owners, name="bumps")


def write_table(path, table, labelled=True):
    columns = {"label": table.labels, "patient": table.groups} if labelled else {}
    columns = {name: cells for name, cells in columns.items() if cells is not None}
    columns |= {f"x{index}": cells.tolist() for index, cells in enumerate(table.windows.T)}
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([columns, *zip(*columns.values(), strict=True)])
    return path
