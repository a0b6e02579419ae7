"""The kinds of value that a key can take. Each reads what people write, or raises ValueError with the remedy."""

import re
import unicodedata
import zlib
from collections.abc import Callable, Collection
from configparser import ConfigParser
from dataclasses import dataclass
from datetime import time
from difflib import get_close_matches
from pathlib import Path

from breathcam.config.broker import parse_broker
from breathcam.errors import InputError
from breathcam.frame import Region

MAX_PATH_CHARACTERS = 4096  # Linux's own limit
MAX_REGIONS = 32
_SHOWN_CHARACTERS = 40


@dataclass(frozen=True, slots=True)
class Kind:
    allowed: str  # the range in words, for messages and the manual
    read: Callable[[object], object]


def _refuse(value: object, allowed: str) -> ValueError:
    shown = repr(value)
    if len(shown) > _SHOWN_CHARACTERS or "@" in shown or "://" in shown:  # a misplaced URL may hold a password
        shown = "this value"
    return ValueError(f"{shown} is not allowed; use {allowed}")


def _as_float(value: object) -> float:
    """NaN, which lies in no range, for anything that is not a number."""
    if isinstance(value, str):
        value = re.sub(r"^\s*(\d+),(\d{1,2})\s*$", r"\1.\2", value)  # "7,5" is plain; "1,800" is not
    try:
        return float(value) if isinstance(value, str | int | float) and not isinstance(value, bool) else float("nan")
    except (ValueError, OverflowError):
        return float("nan")


def number(low: float, high: float, *, whole: bool = False) -> Kind:
    allowed = f"a {'whole ' if whole else ''}number from {low:g} to {high:g}"

    def read(value: object) -> float:
        amount = _as_float(value)
        if not low <= amount <= high or (whole and not amount.is_integer()):
            raise _refuse(value, allowed)
        return int(amount) if amount.is_integer() else amount

    return Kind(allowed, read)


def choice(options: Collection[str] | Collection[int]) -> Kind:
    by_word = {str(option): option for option in options}
    *others, last = by_word
    allowed = f"{', '.join(others)} or {last}" if others else last

    def read(value: object) -> object:
        word = str(value).strip().lower().removesuffix(".0")
        if word in by_word:
            return by_word[word]
        near = get_close_matches(word, by_word, n=1) if word.isalpha() else []
        raise _refuse(value, allowed + "".join(f" (did you mean {option}?)" for option in near))

    return Kind(allowed, read)


def text(allowed: str, pattern: str) -> Kind:
    def read(value: object) -> str:
        words = str(value).strip() if isinstance(value, str | int) and not isinstance(value, bool) else ""
        if not re.fullmatch(pattern, words) or any(unicodedata.category(letter) in ("Cc", "Cs") for letter in words):
            raise _refuse(value, allowed)
        return words

    return Kind(allowed, read)


def _switch(value: object) -> bool:
    word = str(value).strip().lower()
    if word not in ConfigParser.BOOLEAN_STATES:
        raise _refuse(value, SWITCH.allowed)
    return ConfigParser.BOOLEAN_STATES[word]


def _location(value: object, allowed: str) -> str:
    if (
        not isinstance(value, str)
        or not 0 < len(value.strip()) <= MAX_PATH_CHARACTERS
        or re.search(r"[\0-\x1f]", value)
    ):
        raise _refuse(value, allowed)
    return value.strip()


def _path(value: object) -> Path:
    try:
        return Path(_location(value, PATH.allowed)).expanduser()
    except RuntimeError:  # `~nobody`
        raise _refuse(value, "a full path") from None


def _region(value: object) -> Region:
    parts = re.split(r"\s*,\s*|\s+", value.strip(" []()")) if isinstance(value, str) else value
    if not isinstance(parts, list) or len(parts) != 4:
        raise _refuse(value, REGION.allowed)
    try:
        return Region(*map(_as_float, parts))
    except ValueError:
        raise _refuse(value, f"{REGION.allowed}, such as 0.25,0.25,0.5,0.5 for its middle") from None


def _regions(value: object) -> tuple[Region, ...]:
    is_list = isinstance(value, list) and all(isinstance(item, list) or str(item).count(",") > 1 for item in value)
    boxes = value if isinstance(value, list) and is_list else [value]
    if len(boxes) > MAX_REGIONS:
        raise _refuse(value, REGIONS.allowed)
    return tuple(map(_region, boxes))


def room_slug(name: str) -> str:
    """The name reduced to `a-z`, `0-9`, `-` and `_`, so that it is always exactly one level of a topic."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", name.casefold()) if not unicodedata.combining(c))
    slug = re.sub(r"[^a-z0-9_-]+", "-", re.sub("['\u2019]", "", letters)).strip("-")
    if slug and all(letter.isascii() or not letter.isalnum() for letter in letters):
        return slug
    # Letters of another script were lost, and two such rooms must not share their topics.
    return f"{slug or 'room'}-{zlib.crc32(letters.encode(errors='replace')):08x}"


def _rooms(value: object) -> tuple[str, ...]:
    names = value.split(",") if isinstance(value, str) else value
    if not isinstance(names, list) or not all(isinstance(name, str | int) and str(name).strip() for name in names):
        raise _refuse(value, ROOMS.allowed)
    return tuple(room_slug(str(name)) for name in names)


def _time_of_day(value: object) -> time:
    # A bare 7.30 reaches here as 7.3, which may as well mean 07:18.
    written = "" if isinstance(value, float) else str(value).strip().lower()
    if match := re.fullmatch(r"(\d\d?)(?:[:.h](\d\d)(?::(\d\d))?)?\s*(?:([ap])\.?m\.?)?", written):
        hour, minute, second = (int(part or 0) for part in match.groups()[:3])
        if (1 <= hour <= 12 if match[4] else hour < 24) and minute < 60 and second < 60:
            return time(hour % 12 + 12 * (match[4] == "p") if match[4] else hour, minute, second)
    raise _refuse(value, TIME.allowed)


def _fingerprint(value: object) -> str:
    # As OpenSSL prints it, or a browser.
    digits = re.sub(r"^\s*sha-?256( fingerprint)?|[\s:=]", "", str(value).lower())
    if not re.fullmatch(r"[0-9a-f]{64}", digits):
        raise _refuse(value, FINGERPRINT.allowed)
    return digits


def _broker(value: object) -> object:
    try:
        return parse_broker(value if isinstance(value, str) else "")
    except InputError as error:
        raise ValueError(str(error)) from None


SWITCH = Kind("true or false", _switch)
PATH = Kind("a path", _path)
REGION = Kind("X,Y,W,H in fractions of the frame, inside it", _region)
REGIONS = Kind(f"a list of up to {MAX_REGIONS} regions", _regions)
ROOMS = Kind('a list of rooms, such as ["nursery", "hall"]', _rooms)
TIME = Kind('a time of day, such as "06:30" or "6:30 am"', _time_of_day)
FINGERPRINT = Kind("a SHA-256 fingerprint of 64 hex digits", _fingerprint)
BROKER = Kind("mqtt://[user@]host[:port] or mqtts://...", _broker)
SOURCE: Kind = Kind(
    "picamera, picamera:N, /dev/videoN, rtsp://..., http://... or a video file",
    lambda value: _location(value, SOURCE.allowed),
)
