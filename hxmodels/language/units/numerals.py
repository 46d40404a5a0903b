"""The number in front of a unit: `2.5 x 10^6`, `21 1/4`, `5 ft 6 in`, or a tube's gauge."""

from __future__ import annotations

import re
import unicodedata

from hxmodels.errors import InputError, excerpt

NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"

_FRACTION = r"(?:(\d+)(?: +| ?- ?))?(\d+) ?/ ?(\d+)(?![\d.])"
_DECADES = re.compile(r" ?[x×*·] ?10 ?(?:(?:\^|\*\*)\(?([-+]?\d{1,3})\)?|([⁻⁰¹²³⁴⁵⁶⁷⁸⁹]{1,4}))")
_FEET = re.compile(
    r"(?i)(\d+) ?(?:'|′|’|ft\.?|feet)[ -]*(\d[\d ./-]*?) ?(?:\"|″|”|''|in\.?|inches)"
)
_US_UNIT = re.compile(r"(?i)lb|btu|ft|psi|gal|gpm|cf[mh]|pph|usd")
GAUGE_NAME = re.compile(r"(?i)[bs]\.?w\.?g\.?")
_GAUGE = re.compile(r"(?i)(?:#|no\.? ?)?([\d.]+) ?([bs])\.?w\.?g\.?|([bs])\.?w\.?g\.? ?#?([\d.]+)")
_GAUGES = {
    "B": (340, 300, 284, 259, 238, 220, 203, 180, 165, 148, 134, 120, 109, 95, 83, 72, 65, 58, 49,
          42, 35, 32, 28, 25, 22, 20, 18, 16, 14, 13, 12),
    "S": (324, 300, 276, 252, 232, 212, 192, 176, 160, 144, 128, 116, 104, 92, 80, 72, 64, 56, 48,
          40, 36, 32, 28, 24, 22, 20, 18),
}  # fmt: skip
"""The Birmingham and the Standard Wire Gauge from number 0 up, in thousandths of an inch."""


def split_number(text: str) -> tuple[float, str] | None:
    """The number, and the text of its unit. None if it does not begin with a number."""
    text = " ".join(text[:200].replace("−", "-").replace("⁄", "/").split())
    text = re.sub("[¼-¾⅐-⅞]", lambda sign: f" {unicodedata.normalize('NFKD', sign[0])}", text)
    text = " ".join(text.replace("⁄", "/").split())
    if gauge := _GAUGE.fullmatch(re.sub(r"[][]", "", text)):
        return _wall(gauge[1] or gauge[4], (gauge[2] or gauge[3]).upper()), "in"
    text = re.sub(r"^(?:US)?\$ ?([\d.,]+) ?(?=/|per |$)", r"\1 USD ", text).strip()
    text = re.sub(r"(?<=[a-z.\"]) [OI]\.?D\.?$", "", text)
    sign, body = (text[0], text[1:]) if text[:1] in ("+", "-") else ("", text)
    if not (found := _unsigned(body, text)):
        return None
    unit = found[1].strip()
    unit = unit[1:-1] if unit.startswith("[") and unit.endswith("]") else unit
    if re.fullmatch(r"(?i)ga\.?|gauge|gage", unit):
        raise InputError(
            f"'{text}' could be {found[0]:g} BWG or {found[0]:g} SWG. Write one of those."
        )
    return -found[0] if sign == "-" else found[0], unit


def _wall(number: str, scale: str) -> float:
    sizes = _GAUGES[scale]
    if not re.fullmatch(r"\d+(\.0*)?", number) or float(number) >= len(sizes):
        raise InputError(f"{number} {scale}WG is no gauge. They run from 0 to {len(sizes) - 1}.")
    return sizes[int(float(number))] / 1000


def _unsigned(body: str, whole: str) -> tuple[float, str] | None:
    if (feet := _FEET.fullmatch(body)) and (inches := _unsigned(feet[2], whole)) and not inches[1]:
        return float(feet[1]) + inches[0] / 12, "ft"
    if (fraction := re.match(_FRACTION, body)) and float(fraction[3]):
        units, above, below = (float(part or 0) for part in fraction.groups())
        if above >= below:  # As in the two design temperatures of a data sheet.
            raise InputError(f"'{excerpt(whole)}' is no proper fraction. Give one number.")
        return units + above / below, body[fraction.end() :].removeprefix("-")
    body = _ungrouped(body, whole)
    if not (match := re.match(NUMBER, body)):
        return None
    number, rest = match[0], body[match.end() :]
    if "e" not in number.lower() and (decades := _DECADES.match(rest)):
        raised = unicodedata.normalize("NFKD", decades[1] or decades[2]).replace("−", "-")
        if re.fullmatch(r"[-+]?\d+", raised):
            number, rest = f"{number}e{raised}", rest[decades.end() :]
    return float(number), re.sub(r"^-(?=[a-zA-Z])", "", rest)


def _ungrouped(body: str, whole: str) -> str:
    """Without thousands separators. One comma may be a decimal mark, but not before a US unit."""
    if spaced := re.match(r"[1-9]\d{0,2}(?: \d{3})+(?![\d^/])", body):
        body = spaced[0].replace(" ", "") + body[spaced.end() :]
    if not (comma := re.match(r"\d+(?:,\d+)+", body)):
        return body
    digits, rest = comma[0], body[comma.end() :]
    is_grouped = re.fullmatch(r"[1-9]\d{0,2}(?:,\d{3})+", digits)
    if is_grouped and (digits.count(",") > 1 or re.match(r"\.\d", rest) or _US_UNIT.search(rest)):
        return digits.replace(",", "") + rest
    ways = (repr(whole.replace(",", mark, 1)) for mark in (".", "")[: 1 + bool(is_grouped)])
    advice = f"Write {' or '.join(ways)}." if digits.count(",") == 1 else "Use a decimal point."
    raise InputError(f"'{excerpt(whole)}' has a comma in its number. {advice}")
