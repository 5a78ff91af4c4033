"""Our medians beside those of Hazus and ESRM20. `pytest -s` prints the tables of docs/validation.md.

The methods and the records differ, so these guard only against errors of a factor, such as a wrong unit.
"""

import csv
import math
import xml.etree.ElementTree as ElementTree

import pytest

from quakeward.core.models.hazus import DAMAGE_STATES

FACTOR = 2.0


def compared(name, row, published):
    ours = [row[f"median_{state}_g"] for state in DAMAGE_STATES]
    cells = " | ".join(f"{a:.2f} / {b:.2f}" for a, b in zip(ours, published, strict=True))
    print(f"| {name} | {row['intensity']} | {cells} | {row['beta_complete']:.2f} |")
    return [a / b for a, b in zip(ours, published, strict=True)]


def test_hazus_classes_beside_the_equivalent_pga_curves(screen, power_law, shared_data):
    with (shared_data / "reference/hazus/v6.1/fragility.csv").open() as file:
        published = {row["ID"]: row for row in csv.DictReader(file)}
    names = ["W1.HC", "W1.PC", "S1.L.MC", "C1.M.HC", "C1.M.PC", "C2.H.MC", "C3.L.PC", "RM1.L.MC", "URM.L.PC"]
    text = "id,type\n" + "".join(f"{name},{name}\n" for name in names)
    _, rows, _ = screen(text, power_law("PGA"), "p695-far-field")
    ratios = [
        ratio
        for name in names
        for ratio in compared(
            name, rows[name], [float(published[f"LF.{name}"][f"LS{n}-Theta_0"]) for n in "1234"]
        )
    ]
    assert min(ratios) > 1 / FACTOR and max(ratios) < FACTOR


@pytest.fixture
def esrm20(shared_data):
    """Each function's intensity and medians. NRML gives the mean and deviation of the intensity itself."""
    root = ElementTree.parse(shared_data / "reference/esrm20/fragility_ESRM20_various_IM.xml")
    return {
        function.get("id"): (
            function[0].get("imt"),
            [
                float(state.get("mean"))
                / math.hypot(1, float(state.get("stddev")) / float(state.get("mean")))
                for state in function[1:]
            ],
        )
        for function in root.findall(".//{*}fragilityFunction")
    }


def test_esrm20_capacity_curves_beside_its_functions(screen, power_law, shared_data, esrm20):
    ratios = []
    for storeys in (1, 2, 3, 4, 6):
        intensity, medians = esrm20[f"CR_LFINF-CDN-0_H{storeys}"]
        text = f"id,taxonomy\na,CR/LFINF+CDN/H:{storeys}\n"
        own = {"capacity_curves": shared_data / "reference/esrm20"}
        _, rows, _ = screen(text, power_law(intensity), "p695-far-field", **own)
        assert rows["a"]["building_class"] == f"CR_LFINF-CDN_H{storeys}"
        ratios += compared(rows["a"]["building_class"], rows["a"], medians)
    assert min(ratios) > 1 / FACTOR and max(ratios) < FACTOR


@pytest.mark.parametrize(
    ("taxonomy", "function"),
    [
        ("CR/LFINF+CDN/H:2", "CR_LFINF-CDN-0_H2"),
        ("CR/LFINF+CDN/H:4", "CR_LFINF-CDN-0_H4"),
        ("MUR/LWAL+DNO/H:2", "MUR_LWAL-DNO_H2"),
    ],
)
def test_gem_strings_through_hazus_beside_esrm20(screen, power_law, esrm20, taxonomy, function):
    intensity, medians = esrm20[function]
    _, rows, _ = screen(f"id,taxonomy\na,{taxonomy}\n", power_law(intensity), "p695-far-field")
    ratios = compared(f"{function} as {rows['a']['building_class']}", rows["a"], medians)
    assert 1 / FACTOR < ratios[-1] < FACTOR
