"""Real inventories, under a few records."""

import pytest


@pytest.fixture
def region(screen, shared_data, few_records):
    return lambda name, **keywords: screen(
        (shared_data / "reference" / name).read_text(), "ec8:ag=0.3,ground=B", few_records[:3], **keywords
    )


def test_anchorage_has_its_timber_towers_flagged(region):
    result, rows, _ = region("inventory/AnchorageBuildings.csv")
    assert result.screened == 4095
    assert all(("Implausible" in row["flags"]) == (row["storeys"] > 3) for row in rows.values())
    assert any("California" in text for text in result.warnings)


def test_berkeley(region):
    result, rows, _ = region("inventory/BerkeleyBuildings.csv", totals_by="OccupancyClass")
    assert (result.screened, rows["0"]["building_class"], rows["0"]["code_level"]) == (
        2708,
        "W1",
        "moderate-code",
    )
    assert {group.group: group.rows for group in result.totals[1].groups}["EDU1"] == 14


def test_cyprus_with_its_own_curves(region, shared_data):
    result, rows, _ = region(
        "exposure/Exposure_Model_Cyprus_Res.csv", capacity_curves=shared_data / "reference/esrm20"
    )
    assert result.screened == 3136 and any("match none" in text for text in result.warnings)
    assert result.total.buildings == pytest.approx(sum(row["buildings"] for row in rows.values()))
    classes = {row["TAXONOMY"]: row["building_class"] for row in rows.values()}
    assert classes["CR/LFINF+CDN/HBET:3-5"] == "CR_LFINF-CDN_H4"
    assert (classes["MUR/LWAL+CDN/H:2"], classes["CR/LFINF+CDM+LFC:9.0/H:1"]) == ("URML", "C3L")
    assert all(("soft storey" in row["flags"]) == row["TAXONOMY"].endswith("SOS") for row in rows.values())
