"""Times of day and the names of time zones, as people and programs write them."""

import re

import numpy as np

from si_core.arrays import Floats
from si_core.trial.cells.dates import hour_of_day

# Hours ahead of UTC. A name such as CST means other zones too, so these only put rows in order.
_ZONE_NAMES = {
    -10: ["hst"],
    -9: ["akst"],
    -8: ["pst", "akdt"],
    -7: ["mst", "pdt"],
    -6: ["cst", "mdt"],
    -5: ["est", "cdt"],
    -4: ["ast", "edt"],
    -3: ["adt"],
    0: ["utc", "gmt", "wet"],
    1: ["bst", "cet", "mez", "west"],
    2: ["cest", "mesz", "eet"],
    3: ["eest"],
    8: ["awst"],
    9: ["jst", "kst"],
    9.5: ["acst"],
    10: ["aest"],
    10.5: ["acdt"],
    11: ["aedt"],
    12: ["nzst"],
    13: ["nzdt"],
}
_ZONES = {name: hours for hours, names in _ZONE_NAMES.items() for name in names}
_RESPELLINGS = [
    (re.compile(pattern), plain)
    for pattern, plain in (
        (r"(?<=\d) ?([ap])\.? ?m\b\.?", r" \1m"),
        (r"(^| )(\d\d?) ([ap]m)\b", r"\1\2:00 \3"),
        (r"(?<=\d)(st|nd|rd|th)\b|,? at(?= )| uhr\b", ""),
        (r"(gmt|utc) ?([-+])(\d)(?=:|$)", r"\g<2>0\3"),
        (r"^(\D+ \d\d?) ([\d:]+(?: [a-z]+)?) (\d{4})$", r"\1 \3 \2"),  # Sun Mar 3 20:30 CST 2024
    )
]
_ZONE_NAME = re.compile(
    r"(?P<moment>.*\d:\d\d(?:[\d:.]*)(?: [ap]m)?(?: ?(?:gmt|utc)? ?[-+][\d:]+)?) ?[\[(]?"
    r"(?P<zone>(?![ap]m$)(?:[a-z]{1,4}t|utc|mes?z|msk)|[a-z]+/[a-z_/-]+|[a-z ]+ time)[\])]?"
)
_TIME_OF_DAY = re.compile(r"(\d\d?)[:.h](\d\d)(?::(\d\d(?:\.\d+)?))?(?: ([ap])m)?")


def respell(word: str) -> tuple[str, str]:
    """A folded timestamp in a spelling that `dates` parses, and the zone that it named."""
    for pattern, plain in _RESPELLINGS:
        word = pattern.sub(plain, word)
    found = _ZONE_NAME.fullmatch(word)
    return (found["moment"], found["zone"]) if found else (word, "")


def zone_offsets(zones: list[str]) -> Floats | None:
    """By how many days each zone is ahead of UTC, if all of them are known."""
    known = all(zone in _ZONES for zone in zones)
    return np.array([_ZONES[zone] / 24 for zone in zones]) if known else None


def time_of_day(word: str) -> float:
    """A folded time such as "8:30 p.m." as a share of the day; NaN if it is none."""
    found = _TIME_OF_DAY.fullmatch(respell(word)[0])
    if not found:
        return np.nan
    hour = int(found[1])
    minute = int(found[2])
    second = float(found[3] or 0)
    if found[4]:
        hour = hour_of_day(hour, after_noon=found[4] == "p")
    share = (3600 * hour + 60 * minute + second) / 86_400
    return share if share <= 1 and minute < 60 and second < 61 else np.nan
