"""A building's Hazus type, from a Hazus label or a string of GEM's building taxonomy."""

import functools
import math
import re
from dataclasses import dataclass

from quakeward.core.api.inventory import CodeLevel
from quakeward.core.inventory.headings import code_level_named
from quakeward.core.models.hazus import RISES

# A flag that ends so also puts its building first among equals.
UNDERSTATED = ", so the risk is understated."

_HAZUS = re.compile(
    rf"(?:HAZUS|LF|STR)?[\W_]*({'|'.join(RISES)})(?:[\W_]*([LMH])(?![A-Z]))?(?:[\W_]+(.+))?", re.A
)
# H:3, H3, HEX:3, HBET:3-5, HBET:5,3 and HBET:6-. H99 is an unknown height.
_HEIGHT = re.compile(r"(?<![A-Z])H(?:EX|APP|BET)?:?(?!99)(\d{1,3})(?:[-,](\d{1,3}))?(?![\d.])", re.A)
_YEAR = re.compile(r"(?<![A-Z])Y(EX|APP|BET|PRE)?:(\d{4})(?:[-,](\d{4}))?", re.A)
_FORCE = re.compile(r"(?:LFC:|(?<=CD[NLMH])-)(\d{1,3}(?:\.\d+)?)", re.A)

_GEM_CODE_LEVELS: dict[str, CodeLevel] = {
    "CDN": "pre",
    "CDL": "low",
    "CDM": "moderate",
    "CDH": "high",
    "DNO": "pre",
    "DUL": "low",
    "DUM": "moderate",
    "DUC": "moderate",
    "DUH": "high",
}
# For each lateral system: in concrete, and in steel.
_SYSTEMS = {
    "LFINF": ("C3", "S5"),
    "LFLSINF": ("C3", "S5"),
    "LDUAL": ("C2", "S4"),
    "LWAL": ("C2", "S4"),
    "LFBR": ("C1", "S2"),
    "LFM": ("C1", "S1"),
    "LFLS": ("C1", "S1"),
    "LPB": ("C1", "S1"),
}
_CONCRETE, _STEEL, _WOOD = ("CR", "SRC", "C", "C99"), ("S", "S99", "SL", "SR"), ("W", "W99")
_PLAIN_MASONRY, _EARTH = ("MUR", "M", "M99", "CU"), ("EU", "ER", "E", "E99")
_WEAK_UNITS = frozenset(("ADO", "STRUB", "ETR", "ETC"))


@dataclass(frozen=True)
class Taxonomy:
    """What a label says. `hazus_type` is empty if it has no Hazus counterpart."""

    hazus_type: str
    attributes: frozenset[str]
    rise: str = ""
    storeys: int | None = None
    storey_range: tuple[float, float] = (0, math.inf)
    year: int | None = None
    code_level: CodeLevel | None = None
    lateral_force: float | None = None
    flags: tuple[str, ...] = ()


@functools.lru_cache(maxsize=10_000)
def read_taxonomy(label: str, storeys: int | None = None) -> Taxonomy:
    """`storeys` is what the inventory says elsewhere. Of a range of storeys or years, the middle is taken."""
    text = label[:500].upper().strip()
    if (hazus := _HAZUS.fullmatch(text)) and (not hazus[3] or code_level_named(hazus[3])):
        name, rise, code_level = hazus[1], hazus[2] or "", code_level_named(hazus[3] or "")
        if not rise or name + rise in dict(RISES[name]):
            attributes = {name + rise, *([code_level.upper(), "CODE"] if code_level else [])}
            return Taxonomy(name, frozenset(attributes), rise, code_level=code_level)

    height, year, force = _HEIGHT.search(text), _YEAR.search(text), _FORCE.search(text)
    own_storeys = -(-(int(height[1]) + int(height[2] or height[1])) // 2) if height else None
    words = re.findall(r"[^\W_]+", _FORCE.sub(" ", _YEAR.sub(" ", _HEIGHT.sub(" ", text))))
    name, flags = _hazus_type(words, storeys or own_storeys or 1)
    return Taxonomy(
        name,
        frozenset(words),
        storey_range=_storey_range(height),
        storeys=own_storeys or None,
        year=(int(year[2]) + int(year[3] or year[2])) // 2 if year and year[1] != "PRE" else None,
        code_level=next((level for word, level in _GEM_CODE_LEVELS.items() if word in words), None),
        lateral_force=float(force[1]) if force else None,
        flags=flags,
    )


def _storey_range(height: re.Match[str] | None) -> tuple[float, float]:
    if not height:
        return 0, math.inf
    low, high = sorted((int(height[1]), int(height[2] or height[1])))
    is_open = not height[2] and height.string.startswith(("-", "+"), height.end())
    return low, math.inf if is_open and "BET" in height[0] else high


def _hazus_type(words: list[str], storeys: int) -> tuple[str, tuple[str, ...]]:
    """The type that is most like a GEM string, with flags where the likeness is poor."""
    material = next((word for word in words if word != "DX"), "")
    if words[1:2] and words[1].isdecimal():  # such as W-2, which is nobody's label for W1
        return "", ()
    if material in _CONCRETE and ("PC" in words or "PCPS" in words):
        return "PC1" if storeys == 1 and "LWAL" in words else "PC2", ()
    if material in _STEEL and "SL" in words:
        return "S3", ()
    if material in _CONCRETE + _STEEL:
        system = next((word for word in words if word in _SYSTEMS), None)
        unknown = ("The lateral system is not given, so a moment frame is assumed.",)
        return _SYSTEMS[system or "LFM"][material in _STEEL], () if system else unknown
    if material in _WOOD:
        return "W2" if storeys > 2 or "WHE" in words else "W1", ()
    if material in _EARTH or (material in _PLAIN_MASONRY and _WEAK_UNITS.intersection(words)):
        return "URM", (f"Earth, adobe and rubble are weaker than Hazus's masonry{UNDERSTATED}",)
    if material in _PLAIN_MASONRY:
        return "URM", () if material == "MUR" else ("It is taken as unreinforced masonry.",)
    if material in ("MR", "MCF"):
        confined = ("Hazus has no confined masonry, so it is taken as reinforced.",)
        return "RM2" if storeys > 7 or "FC" in words else "RM1", confined * (material == "MCF")
    return "", ()
