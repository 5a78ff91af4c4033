"""What the free-form title lines of a record say about its samples."""

import re

from quakeward.core.accelerations import acceleration_unit, other_quantity
from quakeward.core.errors import InputError
from quakeward.core.numerals import quoted
from quakeward.records.formats.channel import not_acceleration
from quakeward.records.formats.samples import NUMBER

# What may follow a step or a rate, unless it is the magnitude Ms or a reciprocal second.
_OF_TIME = r"(?:[ \t]*(ms|msec|millisec\w*|s|sec\w*|khz)\b(?![-^/]|[ \t]*[=:]|[ \t]+\d\.\d))?"
_STEP = re.compile(
    r"\b(?:dt|delta[ _]?t|time[ _]?(?:step|interval|increment)|sampl(?:e|ing)[ _](?:interval|period)"
    rf"|spacing of)(?:_s)?\s*(?:[(\[](\w+)[)\]])?[\s=:,;]*({NUMBER}){_OF_TIME}",
    re.I,
)
_RATE = re.compile(
    rf"\bsampl(?:e|ing)[ _](?:rate|freq\w*)\s*(?:[(\[]hz[)\]])?[\s=:,;]*({NUMBER}){_OF_TIME}", re.I
)
_MILLISECONDS = re.compile(r"ms|msec|millisec\w*", re.I)
_POINTS = re.compile(r"\b(?:npts|ndata|(?:number|no\.?) of (?:data )?(?:points|samples))[\s=:,;]*(\d+)", re.I)
_UNIT_WORD = r"([%a-zµ][^\s,;()\[\]]*(?:\s*/\s*s[^\s,;()\[\]]*)?)"
_UNIT = re.compile(rf"\bunits?\b(?:\s+(?:of|are|is|in)\b)*[\s=:,;(\[]*{_UNIT_WORD}", re.I)
_BESIDE_NAME = re.compile(rf"\bacc\w*\.?(?: (?:data|values|time \w+))?\s*(?:[(\[]|in\s)\s*{_UNIT_WORD}", re.I)
_FACTOR = re.compile(r"[ \t]*[x×*][ \t]*(10|1e|0?\.\d)[^\s,;()]*", re.I)
# Lines about a peak or about the site name quantities and units that need not be the samples'.
ASIDE = re.compile(r"\b(peak|max\w*|pg[avd]|initial|shear|vs30)\b", re.I)
_OTHER = {"velocity": r"\bvel(oc\w*)?\b", "displacement": r"\bdisp(l\w*)?\b"}


def stated_step(titles: str) -> float | None:
    titles = re.sub(r"(?<=\d),(?=\d)", ".", titles)
    if found := _STEP.search(titles):
        return _seconds(found[2], found[1] or found[3] or "s")
    if not (rate := _RATE.search(titles)) or not float(rate[1]):
        return None
    unit = (rate[2] or "hz").lower()
    if unit.endswith("hz"):
        return 1 / (float(rate[1]) * (1000 if unit == "khz" else 1))
    return _seconds(rate[1], unit)  # many headers call the step a rate


def _seconds(number: str, unit: str) -> float:
    return float(number) / (1000 if _MILLISECONDS.fullmatch(unit) else 1)


def stated_points(titles: str) -> float | None:
    found = _POINTS.search(titles)
    return float(found[1]) if found else None


def stated_unit(titles: str) -> str | None:
    """The unit of acceleration that the titles state. Refuses titles that announce another quantity."""
    lines = [line for line in titles.split("\n") if not ASIDE.search(line) or _UNIT.search(line)]
    text = "\n".join(lines)
    matches = [found for pattern in (_UNIT, _BESIDE_NAME) for found in pattern.finditer(text)]
    for found in matches:
        if acceleration_unit(found[1]) and (factor := _FACTOR.match(text, found.end())):
            raise InputError(
                f"the header states its unit with a factor, {quoted(found[1] + factor[0])}",
                "Write the samples' own unit there, such as mm/s2, or remove it and give --unit.",
            )
    named = [found[1] for found in matches]
    units = sorted({unit for word in named if (unit := acceleration_unit(word))})
    if len(units) > 1:
        raise InputError(f"the header states both {units[0]} and {units[1]}", "Delete the one that is wrong.")
    if units:
        return units[0]
    for word in named:
        if (quantity := other_quantity(word)) and not re.search(r"\bacc", text, re.I):
            raise not_acceleration(quantity)
    for quantity, pattern in _OTHER.items():
        if re.search(pattern, text, re.I) and not re.search(r"\bacc", text, re.I):
            raise not_acceleration(quantity)
    for word in named:
        if other_quantity(word) or "/" in word or word.lower().startswith("count"):
            return word
    return None


def known_unit(unit: str) -> str:
    """The key in UNITS for a unit that a file states."""
    if known := acceleration_unit(unit):
        return known
    raise InputError(
        f"the file states the unit {quoted(unit)}, which is not a known unit of acceleration",
        "Correct the unit in the file, or remove it there and give --unit.",
    )
