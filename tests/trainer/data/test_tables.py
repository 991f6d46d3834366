"""However a table of windows was saved, it gives the data of its clean twin."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tests.trainer.data.twins import (
    LABELS,
    NAMES,
    WINDOWS,
    assert_clean_table,
    headed,
    labelled,
    lines,
    saved,
    table,
    with_column,
)

CLEAN = lines(headed())
BARE = lines(labelled())
FRAME = pd.DataFrame(WINDOWS).assign(label=LABELS)
UNNAMED = pd.DataFrame(labelled())
SHUFFLED = np.random.default_rng(0).permutation(100)[:24].tolist()


def savetxt(**options):
    text = io.StringIO()
    np.savetxt(text, np.array(labelled(), float), **options)
    return text.getvalue()


def label_last(rows):
    return [[*row[1:], row[0]] for row in rows]


DIALECTS = {
    "clean": CLEAN,
    "no header": BARE,
    "UTF-8 mark": CLEAN.encode("utf-8-sig"),
    "UTF-8 mark, no header": BARE.encode("utf-8-sig"),
    "Excel's Unicode text": lines(headed(), "\t", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "semicolons": lines(headed(), ";"),
    "bars": lines(headed(), "|"),
    "spaces": lines(headed(), " "),
    "comma and space": lines(headed(), ", "),
    "decimal commas": lines(headed(), ";").replace(".", ","),
    "decimal commas, no header": lines(labelled(), ";").replace(".", ","),
    "decimal commas and tabs": lines(labelled(), "\t").replace(".", ","),
    "decimal commas and spaces": lines(labelled(), " ").replace(".", ","),
    "decimal commas in quotes": lines([f'"{c}"' for c in r] for r in headed()).replace(".", ","),
    "quotes": lines([f'"{cell}"' for cell in row] for row in headed()),
    "Excel's sep line": "sep=;\n" + lines(headed(), ";"),
    "CRLF": lines(headed(), end="\r\n"),
    "CR": lines(headed(), end="\r"),
    "CR CR LF": lines(headed(), end="\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "DOS end of file": CLEAN + "\x1a",
    "typographic minus": CLEAN.replace("-", "\N{MINUS SIGN}"),
    "title": "Bearing test, run 3\n\n" + CLEAN,
    "title padded by a spreadsheet": "Run 3" + "," * 20 + "\n" + "," * 20 + "\n" + CLEAN,
    "title, no header": "Exported on 2024-01-31\n" + BARE,
    "settings": "Rate,360\nGain,2.5\n" + CLEAN,
    "comments": "# made by a logger\n# 1, 2, 3\n" + CLEAN + "# end\n",
    "comment, no header": "# made by a logger\n" + BARE,
    "blank rows": "\n\n" + CLEAN.replace("\n", "\n\n", 5) + " \n" + "," * 20 + "\n",
    "trailing separator": lines(headed(), end=",\n"),
    "trailing separator, no header": lines(labelled(), end=",\n"),
    "trailing separator below the header": lines(headed()[:1]) + lines(labelled(), end=",\n"),
    "empty first column": lines(["", *row] for row in headed()),
    "empty first column, no header": lines(["", *row] for row in labelled()),
    "upper case": CLEAN.upper(),
    "class": CLEAN.replace("label", " Class "),
    "label last": lines(label_last(headed())),
    "label last, no header": lines(label_last(labelled())),
    "label in the middle": lines([*row[1:5], row[0], *row[5:]] for row in headed()),
    "columns sorted as text": FRAME.rename(columns=str).sort_index(axis=1).to_csv(index=False),
    "columns reversed": lines(row[::-1] for row in headed()),
    "labels as floats": lines(headed(["1.0", "2", "2.00"] * 8)),
    "columns named by time": lines([["label", *np.arange(20) / 250], *labelled()]),
    "pandas": FRAME.to_csv(),
    "pandas without index": FRAME.to_csv(index=False),
    "pandas twice": pd.read_csv(io.StringIO(FRAME.to_csv())).to_csv(),
    "pandas shuffled": FRAME.set_axis(SHUFFLED).to_csv(),
    "pandas with a named index": FRAME.rename_axis("beat").to_csv(),
    "pandas with numbered columns": UNNAMED.to_csv(),
    "pandas with numbered columns, no index": UNNAMED.to_csv(index=False),
    "pandas index, no header": UNNAMED.to_csv(header=False),
    "pandas shuffled, no header": UNNAMED.set_axis(SHUFFLED).to_csv(header=False),
    "R": lines([headed()[0], *with_column(labelled(), 0, range(1, 25))], " "),
    "NumPy": savetxt(),
    "NumPy with a header": savetxt(delimiter=",", header=",".join(headed()[0])),
    "UCR text": savetxt(fmt="%16.7e", delimiter=""),
    "names of files, no header": lines(with_column(labelled(), 0, [f"{n}.wav" for n in SHUFFLED])),
    "pandas with two indices": FRAME.set_axis(pd.MultiIndex.from_arrays([SHUFFLED] * 2)).to_csv(),
    "ARFF": "@relation r\n" + "@attribute x numeric\n" * 20 + "@data\n" + BARE,
    "identifiers": lines(with_column(headed(), 1, ["beat_id", *SHUFFLED])),
    "time stamps": lines(with_column(headed(), 0, ["timestamp", *range(100, 340, 10)])),
    "remarks": lines(with_column(headed(), 21, ["note", '"two\nlines"', *[""] * 23])),
}


@pytest.mark.parametrize("inputs", [None, 20])
@pytest.mark.parametrize("dialect", DIALECTS)
def test_dialect(tmp_path, dialect, inputs):
    assert_clean_table(table(saved(tmp_path / "t.csv", DIALECTS[dialect]), inputs))


@pytest.mark.parametrize(
    ("separator", "decimal", "end"), [(",", ".", "\n"), (";", ",", ";\r\n"), ("  ", ".", "\r")]
)
def test_a_table_of_many_batches(tmp_path, caplog, separator, decimal, end):
    windows, labels = np.tile(WINDOWS, (200, 1)), ["a.b", "2", "é"] * 1600
    rows = [["label", *NAMES], *labelled(labels, windows)]
    rows.insert(3000, [])
    rows.insert(1000, ["# left out", *WINDOWS[0]])
    text = lines(rows, separator, end).replace(".", decimal).replace("a,b", "a.b")
    assert_clean_table(table(saved(tmp_path / "t.txt", text)), labels, windows)
    assert "row 1001 starts with # and is left out" in caplog.text


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("utf-8", ["正常", "سليم", "🙂"]),
        ("utf-16", ["正常", "异常", "é"]),
        ("cp1252", ["défaut", "arrêt", "normal"]),
        ("cp1252", ["Störung", "groß", "gut"]),
        ("cp1250", ["błąd", "prawidłowy", "źle"]),
        ("cp1251", ["норма", "сбой", "шум"]),
        ("cp1253", ["κανονικό", "σφάλμα", "θόρυβος"]),
        ("cp932", ["正常", "異常", "ノイズ"]),
    ],
)
@pytest.mark.parametrize("form", [headed, labelled])
def test_labels_in_any_script(tmp_path, encoding, words, form):
    path = saved(tmp_path / "t.csv", lines(form(words * 8)).encode(encoding))
    assert_clean_table(table(path), words * 8)


def test_a_guessed_code_page_is_shown_and_can_be_overruled(tmp_path, caplog):
    path = saved(tmp_path / "t.csv", lines(headed(["čas", "b", "b"] * 8)).encode("cp1250"))
    table(path)
    assert "read as cp1252, which gives 'èas'" in caplog.text
    assert table(path, encoding="cp1250").labels[0] == "čas"


@pytest.mark.parametrize(
    "words",
    [["NA", "None", "null"], ["#1", "a b", "007"], ["t", "T", "end"], ["// x", "% y", "/* z"]],
)
@pytest.mark.parametrize("form", [headed, labelled])
def test_odd_labels_stay_as_they_are(tmp_path, words, form):
    assert_clean_table(table(saved(tmp_path / "t.csv", lines(form(words * 8)))), words * 8)


def test_labels_that_differ_only_in_case_get_a_warning(tmp_path, caplog):
    table(saved(tmp_path / "t.csv", lines(headed(["ok", "OK", "bad"] * 8))))
    assert "'OK' and 'ok' are kept apart" in caplog.text


def test_a_header_of_times_is_no_row_whatever_its_label_is_called(tmp_path):
    words = ["up", "down", "down"] * 8
    path = saved(tmp_path / "t.csv", lines([["kind", *np.arange(20) / 250], *labelled(words)]))
    assert table(path).windows.shape == WINDOWS.shape
    assert_clean_table(table(path, label_column="Kind"), words)


@pytest.mark.parametrize("spread", [1, 300])
@pytest.mark.parametrize("labels", [LABELS * 10, ["0"] * 220 + ["1"] * 20])
def test_counts_with_the_label_last_are_never_labelled_by_their_first(tmp_path, spread, labels):
    counts = np.random.default_rng(1).normal(512, spread, (240, 20)).astype(int)
    first = saved(tmp_path / "first.csv", lines(labelled(labels, counts)))
    last = saved(tmp_path / "last.csv", lines(label_last(labelled(labels, counts))))
    assert_clean_table(table(first), labels, counts)
    if spread == 1:
        with pytest.raises(ValueError, match="--label-column last"):
            table(last)
    assert_clean_table(table(last, label_column="last" if spread == 1 else None), labels, counts)


@pytest.mark.parametrize("windows", [WINDOWS, (WINDOWS * 100).astype(int)])
@pytest.mark.parametrize("inputs", [None, 20])
def test_samples_alone_have_no_labels(tmp_path, windows, inputs):
    found = table(saved(tmp_path / "t.csv", lines(windows)), inputs)
    np.testing.assert_array_equal(found.windows, windows)
    assert found.labels is None


@pytest.mark.parametrize(
    ("name", "asked"), [("patient", None), ("Machine ID", None), ("site", "SITE"), ("site", "1")]
)
def test_a_group_column_is_no_feature(tmp_path, name, asked):
    groups = [7] * 12 + [8] * 12
    path = saved(tmp_path / "t.csv", lines(with_column(headed(), 1, [name, *groups])))
    found = table(path, group_column=asked)
    assert_clean_table(found)
    assert found.groups.tolist() == list(map(str, groups))
    assert len(table(path, group_column=asked, records="8")) == 12


def test_patients_rather_than_their_records_are_kept_apart(tmp_path):
    rows = with_column(headed(), 0, ["patient", *"ab" * 12])
    found = table(saved(tmp_path / "t.csv", lines(with_column(rows, 0, ["record", *range(24)]))))
    assert set(found.groups) == {"a", "b"}


def test_a_stray_column_gets_a_warning_and_can_be_ignored(tmp_path, caplog):
    path = saved(tmp_path / "t.csv", lines(with_column(headed(), 1, ["age", *[61, 45] * 12])))
    assert table(path).windows.shape == (24, 21)
    assert "column 2 (age) is read as part of the window" in caplog.text
    assert_clean_table(table(path, ignore_columns="age"))


def test_a_second_column_of_codes_gets_a_warning(tmp_path, caplog):
    path = saved(tmp_path / "t.csv", lines(with_column(labelled(), 0, "ab" * 12)))
    table(path)
    assert "column 2 is read as part of the window" in caplog.text
    assert_clean_table(table(path, group_column="0"))


@pytest.mark.parametrize("text", [lines([LABELS], "\n"), "y\n" + lines([LABELS], "\n")])
def test_labels_from_a_second_file(tmp_path, text):
    events = saved(tmp_path / "y.txt", text)
    assert_clean_table(table(saved(tmp_path / "x.txt", lines(WINDOWS, " ")), events=events))


@pytest.mark.parametrize(
    "rows",
    [
        headed(),
        labelled([1, 2.0, 2] * 8),
        [["Run 3"], [], *([None, *row] for row in headed())],
        [list(map(str, row)) for row in headed()],
        [[None, *range(20), "label"], *with_column(label_last(labelled()), 0, range(24))],
    ],
    ids=["clean", "no header", "title and margin", "numbers as text", "pandas"],
)
def test_workbook(tmp_path, rows):
    book = openpyxl.Workbook()
    book.active.append(["Exported on", "2024-01-31"])
    sheet = book.create_sheet("Data")
    for row in rows:
        sheet.append(row)
    book.save(tmp_path / "t.xlsx")
    assert_clean_table(table(tmp_path / "t.xlsx"))
