"""The names that SimCenter, OpenQuake and we give to an inventory's columns."""

import re
import unicodedata
from collections.abc import Sequence

from quakeward.core.api.inventory import CodeLevel
from quakeward.core.tables import to_key

_CURRENCY = "(usd|eur|gbp|nzd|cad|aud|chf|jpy)?"
# Over a heading's letters and digits, in lower case. Where several columns fit, the earlier pattern wins.
_HEADINGS: dict[str, tuple[str, ...]] = {
    "id": ("id", "(asset|building|bldg)id"),
    "longitude": ("(longitude|lon|long|lng)(deg|degrees)?",),
    "latitude": ("(latitude|lat)(deg|degrees)?",),
    "type": ("(structure|structural|hazus)type", "(gem)?taxonomy", "building(type|class)", "type"),
    "storeys": ("(n|no|noof|num|numof|numberof)?(storeys|stories|storys|floors)",),
    "year": ("yearbuilt|constructionyear|yearofconstruction|built", "year"),
    "code_level": ("(seismic)?(code|design)level",),
    "height_m": ("(building)?heightm",),
    "height_ft": ("(building)?heightft",),
    "period_s": ("periods",),
    "strength_ratio": ("strengthratio",),
    "buildings": ("buildings", "number"),
    "replacement_cost": (f"(total)?(replacement|repl)(cost|value){_CURRENCY}", f"cost{_CURRENCY}"),
    "structural_cost": (f"(cost|value)?structural{_CURRENCY}",),
    "nonstructural_cost": (f"(cost|value)?nonstructural{_CURRENCY}",),
    "contents_cost": (f"(cost|value)?contents{_CURRENCY}",),
    "mass_t": ("masst",),
    "plan_area_m2": ("planaream2",),
    "plan_area_ft2": ("planarea(ft2|sqft)?",),
    "model": ("modelfile", "model"),
    "survey": ("xspansm?",),
    "outline": ("footprint|geometry|geom|wkt",),
}
_PATTERNS = {field: [re.compile(each) for each in patterns] for field, patterns in _HEADINGS.items()}

# A row needs one of these to be modelled.
DESCRIBING = ("type", "model", "survey")
NUMERIC = tuple(field for field in _HEADINGS if field not in ("id", "code_level", "outline", *DESCRIBING))
NEEDED = (
    "Head one column type, StructureType or taxonomy, or else model, or give the columns of an RC survey."
)

_CODE_LEVELS: dict[str, CodeLevel] = {
    **dict.fromkeys(("pre", "pc", "no", "cdn"), "pre"),
    **dict.fromkeys(("low", "lc", "cdl"), "low"),
    **dict.fromkeys(("moderate", "medium", "mc", "cdm"), "moderate"),
    **dict.fromkeys(("high", "hc", "cdh"), "high"),
}


def bare(heading: str) -> str:
    return to_key(unicodedata.normalize("NFKC", heading[:200])).replace("_", "")


def recognised(headings: Sequence[str]) -> dict[str, list[int]]:
    """The columns that fit each field, best first. A field with none is left out."""
    keys = [bare(heading) for heading in headings]
    if not any(key.endswith("taxonomy") for key in keys):
        # Outside OpenQuake's exposure, it is more likely a street number than a count.
        keys = ["" if key == "number" else key for key in keys]
    found = {
        field: [index for pattern in patterns for index, key in enumerate(keys) if pattern.fullmatch(key)]
        for field, patterns in _PATTERNS.items()
    }
    return {field: indices for field, indices in found.items() if indices}


def code_level_named(text: str) -> CodeLevel | None:
    """From "Moderate-Code", "moderate", "MC" and the like."""
    return _CODE_LEVELS.get(bare(text).removesuffix("code"))
