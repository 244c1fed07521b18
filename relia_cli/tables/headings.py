"""The unit in a name: depth_cm, WSE (ft), damage (%), discharge_m3_s."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from relia_cli.tables.patterns import fold
from relia_cli.tables.units import (
    ANGLE,
    AREA,
    LENGTH,
    NONE,
    SPEED,
    TEMPERATURE,
    TIME,
    VOLUME,
    Dimension,
    Unit,
    parse_unit,
)

_WIDE = re.compile("[\uff01-\uff5e]")
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_BETWEEN_WORDS = re.compile(
    r"(?:[_\s,:;.]|(?<=[a-z]{5})/(?=(?:[cm]?m|ft)$)|-(?![123](?!\d)))+"
    r"|(?<=[a-z]{2})(?=[A-Z])|(?<=\w)(?=%)"
)
# In level_min, flow_in and BA_C these are no units.
_ALSO_WORDS = re.compile(
    r"[acdfhjklsyс]|in|min|sec|seg|std|an|a[cf]|[gm]l|[lm]s|k[nt]|deg|rad|hm|dm|cad|aud|taf|yards?"
    r"|(?:year|yr|day|hour|hr|minute|seconde?|jour|heure|degree|jahr|jaar|tag|dag|dia|uur)s?"
)
# As in DEPTHFT and cm_depth, but not in left, cmax or depth_gcm.
_LENGTH_AFFIX = re.compile(
    r"^(?:cm|mm|ft)(?=[_ ][^\W\d])|(?:(?<![_ ][gr])cm|(?<![aeiou])ft|feet)$", re.IGNORECASE
)
_SUBJECTS = {
    TIME: r"time|duration|lead|lag|elapsed|period|horizon|step|zeit|tijd|temps|dur[eé]e|^t$",
    TEMPERATURE: r"temp|^t(?:as|air|avg|mean|min|max|2m|[gnx])?$",
    LENGTH: r"rain|pr[eé]c|prcp|depth|snow|evap|pet|runoff|height|ht$|^p$",
    SPEED: r"wind|speed|velocity|rain|pr[eé]c|prcp|evap|pet|runoff",
    VOLUME: r"vol|storage|capacity|flow|discharge|^q$",
    AREA: r"area|surface",
    ANGLE: r"dir|angle|bearing",
}
_NO_UNIT = re.compile(
    r".*\d.*|.?|(?:max|min|mean|av[eg]|median|obs|sim|meas|model|fore|raw|calc|est|total|daily|hourly|annual"
    r"|year|month|peak|with|before|after|current|future|exist|prop|base|ref|proj|new|old|nap|ngf|[am]sl|ahd"
    r"|aod|in|out|utc|local).*",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Heading:
    stem: str
    """The name without its unit."""
    unit: Unit | None = None
    unclear: str = ""
    """What stands where a unit would, and is none that is known, or may be a word."""


@lru_cache(maxsize=20_000)
def split_name(name: str, like: Dimension | None = None) -> Heading:
    """A short word such as `min` is a unit only where the name's subject, or `like`, has its dimension."""
    name = unicodedata.normalize("NFKC", name[:200]) if _WIDE.search(name) else name[:200]
    unclear = ""
    for found in reversed(list(_BRACKETS.finditer(name))):
        stem = (name[: found.start()] + name[found.end() :]).strip(" _")
        for text in (found[1], *found[1].split(",")):
            text = text.strip().removeprefix("in ").removeprefix("en ")
            unit = parse_unit(text) if text != "1" else None
            if unit and _is_meant(unit, text, stem, like or (LENGTH if text == "in" else None)):
                return Heading(stem, unit)
        unclear = unclear or (found[1].strip() if _may_be_unit(found[1].strip()) else "")
    bare = _BRACKETS.sub("", name).strip() or name
    words = [word for word in _BETWEEN_WORDS.split(bare) if word][-12:]
    if heading := _from_words(words, like):
        return heading
    if words[1:] and words[0].lower() in ("%", "pct", "percent"):
        return Heading(" ".join(words[1:]), parse_unit("%"))
    if like == LENGTH and not unclear and (affix := _LENGTH_AFFIX.search(bare)):
        return Heading(name, None, affix[0])
    return Heading(bare if unclear else name, None, unclear)


def _may_be_unit(text: str) -> bool:
    """Whether brackets that spell no known unit may hold one, as "ft re 1929" does and "100 yr" does not."""
    first, *further = text.split() or [""]
    unit = parse_unit(first) if further and not _ALSO_WORDS.fullmatch(first.lower()) else None
    is_led_by_unit = bool(unit and unit.dimension.length) or text in ("'", '"') or text.startswith("in above")
    return is_led_by_unit or not _NO_UNIT.fullmatch(text)


def _from_words(words: list[str], like: Dimension | None) -> Heading | None:
    for stop in range(len(words), 0, -1):
        for start in range(max(stop - 5, 0), stop):
            before, text = words[:start], " ".join(words[start:stop])
            if not (unit := parse_unit(text)) or _is_a_count(before, text, unit):
                continue
            is_last, is_alone = stop == len(words), not start and stop == len(words)
            stem = " ".join([*(before[:-1] if before[1:] and before[-1] == "in" else before), *words[stop:]])
            is_fitting = like in (None, unit.dimension) or (is_last and like != NONE)
            is_clear = not _ALSO_WORDS.fullmatch(words[start].lower())
            if is_alone and text.lower() in ("m", "mm") and like is None:
                continue
            if (
                is_fitting
                and (is_alone or start)
                and (is_clear or is_last)
                and _is_meant(unit, text, stem, like)
            ):
                is_open = text.lower() == "in" and not _is_meant(unit, text, stem, None)
                return Heading(stem, unit, text if is_open else "")
    return None


def _is_a_count(before: list[str], text: str, unit: Unit) -> bool:
    """As in level_100_year, depth_1_pct, level_1000_m and calls_per_d."""
    last = fold(before[-1]) if before else ""
    if last == "per" or (last.isdigit() and unit.dimension in (TIME, NONE)):
        return True
    is_scaled = text[0].isdigit() and not text.startswith("0")
    return text.lower() in ("-", "1", "none") or (is_scaled and unit.dimension not in (AREA, VOLUME))


def _is_meant(unit: Unit, text: str, stem: str, like: Dimension | None) -> bool:
    first, *further = text.lower().split(" ")
    if unit.dimension == like or not _ALSO_WORDS.fullmatch(first) or (further and first.endswith("l")):
        return True
    return bool(re.search(_SUBJECTS.get(unit.dimension, "(?!)"), stem.lower()))
