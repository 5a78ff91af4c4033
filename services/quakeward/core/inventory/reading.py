"""Reads an inventory, and the model files that it names."""

import os
from collections import Counter
from pathlib import Path

from quakeward.core.api.inventory import Inventory, InventoryModel
from quakeward.core.errors import InputError
from quakeward.core.inventory.geojson import from_geojson
from quakeward.core.inventory.headings import NUMERIC, recognised
from quakeward.core.inventory.sheet import Sheet, from_text, from_workbook
from quakeward.core.models.files import load_model
from quakeward.core.numerals import DecimalMark, Stored, marks_of
from quakeward.core.schema import parse
from quakeward.core.text import decode, printable, read_bytes
from quakeward.core.workbooks import is_workbook, sheet_rows

_SAMPLE_ROWS = 2000


def read_inventory(
    path: str | os.PathLike[str], *, decimal: DecimalMark | None = None, sheet: str | None = None
) -> Inventory:
    """From CSV, xlsx or GeoJSON. The paths in a `model` column start from the inventory's folder."""
    path = Path(path)
    table = _sheet(read_bytes(path), str(path), sheet)
    fields = recognised(table.headings)
    columns = [
        [row.cells[index] if index < len(row.cells) else "" for row in table.rows]
        for index in range(len(table.headings))
    ]
    numeric = [columns[index] for name in NUMERIC for index in fields.get(name, ())]
    comma = (decimal or _usual_mark(numeric, table.delimiter)) == "comma"
    for index, cells in enumerate(columns):
        if comma and index not in fields.get("id", ()):
            cells[:] = [cell.replace(".", ",") if isinstance(cell, Stored) else cell for cell in cells]
    named = dict.fromkeys(columns[fields["model"][0]] if "model" in fields else ())
    inventory = {
        "title": printable(path.stem),
        "columns": [
            {"name": heading or f"column {index + 1}", "cells": cells}
            for index, (heading, cells) in enumerate(zip(table.headings, columns, strict=True))
            # Outlines are most of a file's bytes, and nothing uses them.
            if (heading or any(cells)) and index not in fields.get("outline", ())
        ],
        "row_numbers": [row.line for row in table.rows],
        "decimal_comma": comma,
        "models": [_model(path.parent, name) for name in named if name],
        "faults": [
            {"row_index": index, "reason": table.faults[row.line]}
            for index, row in enumerate(table.rows)
            if row.line in table.faults
        ],
    }
    return parse(Inventory, inventory, file=str(path))


def _sheet(data: bytes, file: str, sheet: str | None) -> Sheet:
    if is_workbook(data):
        return from_workbook(sheet_rows(data, file, sheet)[0], file)
    text = decode(data, file)
    if (start := text[:1000].lstrip()).startswith("{"):
        return from_geojson(text, file)
    if start.startswith(("<?xml", "<nrml")):
        raise InputError("this is XML, not a table", "Give the CSV file that its <assets> names.", file=file)
    return from_text(text, file)


def _usual_mark(columns: list[list[str]], delimiter: str) -> DecimalMark:
    """By majority, so that one odd cell does not change how the others are read."""
    marks = (marks_of(cell) for cells in columns for cell in cells[:_SAMPLE_ROWS])
    proofs = Counter(each.pop() for each in marks if len(each) == 1)
    if proofs["comma"] == proofs["point"]:
        return "comma" if delimiter == ";" else "point"
    return "comma" if proofs["comma"] > proofs["point"] else "point"


def _model(folder: Path, name: str) -> InventoryModel:
    path = folder / name.replace("\\", "/")
    # Not Path.is_file, which raises for a name that is too long.
    if not os.path.isfile(path):  # noqa: PTH113
        return InventoryModel(
            name=name, fault="there is no such file. Give its path from the inventory's folder."
        )
    try:
        return InventoryModel(name=name, model=load_model(path))
    except InputError as error:
        problem = error.problems[0]
        fault = ": ".join(filter(None, (problem.place, problem.cause.rstrip("."))))
        return InventoryModel(name=name, fault=f"{fault}. {problem.remedy}")
