"""Reading inventories and the tables about their classes."""

import json

import pytest

from quakeward.core.errors import InputError
from quakeward.core.inventory.classes import read_class_capacities, read_code_eras
from quakeward.core.inventory.reading import read_inventory
from quakeward.screening.buildings import read_buildings

HEADER = ["id", "Longitude", "Latitude", "StructureType", "NumberOfStories", "YearBuilt", "ReplacementCost"]
ROWS = [["007", -122.275, 37.877, "C1", 5, 1962, 1250000.5], ["Café", -122.25, 37.5, "W1", 2, 1911, 300000]]


@pytest.fixture
def read(tmp_path):
    def run(content, name="town.csv", **keywords):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_buildings(read_inventory(tmp_path / name, **keywords))

    return run


def facts(buildings):
    return [[b.id, b.longitude, b.latitude, b.type, b.storeys, b.year, b.cost] for b in buildings]


def delimited(delimiter, mark="."):
    return "\r\n".join(
        delimiter.join(str(cell).replace(".", mark) for cell in row) for row in [HEADER, *ROWS]
    )


@pytest.mark.parametrize(
    "content",
    [
        delimited(",").encode(),
        delimited(";", ",").encode("cp1252"),
        delimited("\t").encode("utf-16"),
        f"Buildings of 2020, by type\n\n{delimited(',')}\n,,,\n".encode("utf-8-sig"),
    ],
)
def test_text_is_read_however_it_was_saved(read, content):
    assert facts(read(content)) == ROWS


def test_workbook(read, tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    for row in [["Inventory"], HEADER, ROWS[0], [*ROWS[1], "a note beside the row"]]:
        book.active.append(row)
    book.save(tmp_path / "saved.xlsx")
    for decimal in (None, "comma"):
        buildings = read((tmp_path / "saved.xlsx").read_bytes(), "town.xlsx", decimal=decimal)
        assert facts(buildings) == ROWS
        assert [(b.row, b.rejection) for b in buildings] == [(3, ""), (4, "")]


def test_geojson_points_outlines_and_bad_features(read):
    x, y = ROWS[1][1:3]
    ring = [[x - 1, y - 1], [x + 1, y - 1], [x + 1, y + 1], [x - 1, y + 1], [x - 1, y - 1]]
    shapes = {"type": "Point", "coordinates": ROWS[0][1:3]}, {"type": "MultiPolygon", "coordinates": [[ring]]}
    features = [
        {"id": row[0], "geometry": shape, "properties": dict(zip(HEADER[3:], row[3:], strict=True))}
        for row, shape in zip(ROWS, shapes, strict=True)
    ]
    broken = [7, {"geometry": {"coordinates": "here"}, "properties": None}]
    buildings = read(json.dumps({"features": features + broken}), "town.geojson")
    assert facts(buildings[:2]) == ROWS
    assert "not a GeoJSON feature" in buildings[2].rejection and "missing" in buildings[3].place_fault
    with pytest.raises(InputError, match="EPSG:4326"):
        read(json.dumps({"crs": {"properties": {"name": "EPSG:32610"}}, "features": features}), "utm.geojson")


def test_an_id_is_any_text(read):
    ids = ["# 5", "NA", "1e5", "Total", 'a "b",\nc', "=1+1", "id"]
    text = "id,type\n" + "".join('"{}",W1\n'.format(each.replace('"', '""')) for each in ids)
    buildings = read(text)
    assert [b.id for b in buildings] == ids
    assert [b.row for b in buildings] == [2, 3, 4, 5, 6, 8, 9]
    assert not any(b.flags or b.rejection for b in buildings)


def test_a_malformed_row_spoils_only_itself(read):
    buildings = read(
        'id,type,note\na,W1,"open\nb,W1,fine\nc,W1,too,many\nd,W1,"quoted"\ne,W1,6" nails\nf,W1,"end'
    )
    assert [(b.id, bool(b.rejection)) for b in buildings] == list(
        zip("abcdef", [True, False, True, False, False, True], strict=True)
    )


def test_bad_cells_are_flagged_and_left_out(read):
    (building,) = read("type,storeys,year,replacement_cost,buildings,design level\nW1,1.5,19x0,-5,lots,best")
    assert (building.storeys, building.year, building.cost, building.count) == (2, None, None, 1)
    assert len(building.flags) == 5


def test_openquake_costs_are_summed_unless_there_is_a_total(read):
    assert read("type,number\nW1,1203")[0].count == 1
    columns = "taxonomy,number,structural,nonstructural,contents"
    assert read(f"{columns}\nW,2.5,1,20,300")[0].cost == 321
    (building,) = read(f'{columns},TOTAL_REPL_COST_EUR\nW,2.5,1,20,300,"€4,000"')
    assert (building.count, building.cost) == (2.5, 4000)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("id,lon,lat\na,1,2", "no column says what the buildings are"),
        ("id,type\n", "no rows"),
        ("id,type,year,Year\na,W1,1950,1990", "two columns are named"),
        ('{"features": [', "not valid JSON"),
        ('<?xml version="1.0"?><nrml/>', "assets"),
    ],
)
def test_files_that_are_no_inventory(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_capacity_curves_come_with_their_thresholds_and_damping(shared_data):
    for folder in ("esrm20", "esrm20/capacity"):
        third = read_class_capacities([shared_data / "reference" / folder])[2]
        assert (third.name, third.damping_ratio, third.thresholds_m[-1]) == ("CR_LFINF-CDN_H3", 0.075, 0.1056)
        assert third.curve.sd_m == (0, 0.0049, 0.02305, 0.06865, 0.1056)


def test_code_years(tmp_path):
    (file := tmp_path / "years.csv").write_text("from_year,code_level,type\n1960,Low-Code,\n1985,HC,w1\n")
    assert [tuple(dict(era).values()) for era in read_code_eras(file)] == [
        (1960, "low", ""),
        (1985, "high", "W1"),
    ]
    file.write_text("from_year,code_level\n1960,low\n1985,good\n")
    with pytest.raises(InputError, match="line 3: 'good' is not a code level"):
        read_code_eras(file)
