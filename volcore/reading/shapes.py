"""What a cell is, judged by its shape: its text with every digit turned into 0.

A million cells have few shapes, so each shape is parsed once in Python and the digits are read in bulk.
"""

import re
from functools import lru_cache
from typing import NamedTuple

from volcore.reading.words import DATE_FILLERS, DATE_SIGNS, ERAS, MONTHS, fold

EMPTY, MISSING, TEXT, NUMBER, DATE, TIME = range(6)
LONGEST = 80  # no number or date is longer
DATELIKE = r"\d\d\d\d|\d\D+\d"  # a year, or two numbers apart
REPUBLIC_ERA = ERAS["民國"]  # Taiwan's years, the only ones of three digits
ZEROS = str.maketrans("123456789", "0" * 9)

_MISSING = re.compile(
    r"[-.?*_/—… ]+|[+-]?(nan|inf|infinity)|n\.? ?/?[adcv]\.?|<na>|nat|null|none|nil|missing|k\.a\.|н/д|"
    r"#(n/a.*|na|nv|n/[bd]|н/д|.+[!?]|#+)|err:0+"
)
_CURRENCY = re.compile(
    r"[a-z]{0,2}\$|[€£¥₹₩₽₺₪₫₴฿₱円元원]|(?<![a-z])(usd|eur|gbp|gbx|jpy|chf|cad|aud|nzd|cny|rmb|hkd|sgd|inr|krw|brl|mxn|"
    r"rub|try|pln|czk|huf|sek|nok|dkk|zar|twd|idr|myr|thb|vnd|php|ils|ars|clp|aed|sar|uah|ron|bgn|usdt|"
    r"zl|kr|kc|ft|lei|tl|rs|rp|rm|s?fr|руб|грн|лв|p|pts?|pkt)\.?(?![a-z])"
)
_NUMBER = re.compile(
    r"(?P<whole>0*|0{1,3}(?P<group>[., '’])(?:0{2,3}(?P=group))*000)(?:(?P<mark>[.,])(?P<decimals>0*))?"
)
_PLAIN = re.compile(r"[+-]?(0+[.,]?0*|[.,]0+)(?P<exponent>e[+-]?0{1,3})?")
_CLOCK = re.compile(
    r"(?:(?P<lead>오전|오후|[上下]午|午[前後]) ?)?(?<![0:])(?P<H>00?)[:h時时](?P<M>00)"
    r"(?:[:分](?P<S>00)(?:[.,](?P<f>0{1,6})0*)?)?(?!0)[分秒]?"
    r"(?: ?(?P<half>[ap])\.? ?m\b\.?)?(?: ?(?:z|utc|gmt|uhr|[a-z]{1,3}t|msk)\b)?"
    r"(?: ?(?P<sign>[+-])(?P<O>00?):?(?P<P>00)?(?!0))?(?: [a-z]+/[a-z_]+| \([a-z ]+\))?"
)
_BARE_CLOCK = re.compile(r"(?<=0000)[ t](?P<H>00)(?P<M>00)(?P<S>00)z?$")
_ODD_CLOCK = re.compile(r"(?<=[./a-z-]0000)[ :](?P<H>00?)[.:](?P<M>00)(?:[.:](?P<S>00))?$")
_HALF_CLOCK = re.compile(r" (?P<H>00?)(?:\.(?P<M>00)(?:\.(?P<S>00)[.0]*)?)?[ -]?(?P<half>[ap])m$")
_CLOCKS = (_CLOCK, _BARE_CLOCK, _ODD_CLOCK, _HALF_CLOCK)
_WEEKS = (
    re.compile(r"(?P<y>0000)[-/ ]?(?:[kc]?w|wk|week) ?(?P<w>00?)(?:-(?P<u>0))?"),
    re.compile(r"(?:[kc]?w|wk|week) ?(?P<w>00?)[-/ ,]+(?P<y>0000)"),
)
_HALVES = dict.fromkeys(["오전", "上午", "午前"], "a") | dict.fromkeys(["오후", "下午", "午後"], "p")
_ERA = re.compile(rf"({'|'.join(ERAS)}) ?(?=0{{1,3}}[./年]00?[./月]00?(?!0))")


class Number(NamedTuple):
    mark: str  # the decimal mark that the shape implies, or ""
    doubtful: bool  # as in 1.234, where the mark may separate thousands instead
    plain: bool  # nothing but sign, digits, mark and exponent
    decimals: int = 0
    negative: bool = False
    percent: bool = False
    rounded: bool = False  # 1.5M: evidence of the mark, but not a usable value
    spaced: bool = False  # thousands are marked by a space or an apostrophe


class Moment(NamedTuple):
    # A letter for each digit: y m d q, w u for the week and its day, a b c for parts in unsettled order,
    # H M S f, and O P for the UTC offset.
    digits: str
    month: int = 0  # when given by name
    half: str = ""  # "a" or "p"
    west: bool = False
    era: int = 0  # what to add to the year


@lru_cache(maxsize=4096)
def number(shape: str) -> Number | None:
    text = fold(shape).removeprefix('="').rstrip("\"'*").removeprefix("'")
    plain = _PLAIN.fullmatch(text) if len(text) == len(shape) and shape.isascii() else None
    if plain and plain["exponent"]:
        return Number(next((mark for mark in ".," if mark in text), ""), False, True)
    percent = "%" in text
    text = _CURRENCY.sub("", text, count=1).replace("%", "", 1).strip()
    negative = text[:1] == "-" or text[-1:] == "-" or text[:1] + text[-1:] == "()"
    text = re.sub(r"^\((.*)\)$|^[+-](.*)|(.*)-$", r"\1\2\3", text).strip()
    text, rounded = re.subn(r"(?<=[.,]0)(0*) ?(k|m|b|t|mn|bn|mrd|mio|mln|万|亿)$", r"\1", text)
    if "0" not in text:
        return None
    doubtful = bool(re.fullmatch(r"0{1,3}[.,]000", text))
    if doubtful:
        mark, decimals = text[-4], 3
    elif (match := _NUMBER.fullmatch(text)) and (match["mark"] or "") != match["group"]:
        mark = match["mark"] or {".": ",", ",": "."}.get(match["group"], "")
        decimals = len(match["decimals"] or "")
    else:
        return None
    spaced = bool(re.search("0[ '’]0", text))
    return Number(mark, doubtful, bool(plain), decimals, negative, percent, bool(rounded), spaced)


@lru_cache(maxsize=4096)
def moment(shape: str) -> Moment | None:
    text = fold(shape).removeprefix('="').rstrip('"')
    if week := next(filter(None, (form.fullmatch(text) for form in _WEEKS)), None):
        return Moment("".join(part * len(run or "") for part, run in week.groupdict().items()))
    return _day_and_time(text, shape.count("0"))


def _day_and_time(text: str, count: int) -> Moment | None:
    letters = ["_"] * len(text)
    rest, half, west = text, "", False
    if clock := next(filter(None, (form.search(text) for form in _CLOCKS)), None):
        parts = clock.groupdict()
        for part in "HMSfOP":
            if parts.get(part):
                letters[clock.start(part) : clock.end(part)] = part * len(parts[part])
        half = parts.get("half") or _HALVES.get(parts.get("lead") or "", "")
        west = parts.get("sign") == "-"
        rest = text[: clock.start()] + " " * len(clock[0]) + text[clock.end() :]
    month = era = 0
    if reign := _ERA.match(rest):
        era, rest = ERAS[reign[1]], " " * reign.end() + rest[reign.end() :]
    if rest.strip():
        runs = list(re.finditer("0+", rest))
        words = re.findall(rf"[^\W\d_{DATE_SIGNS}]+", rest)
        if re.search(r"[^\w\s.,/'()-]", re.sub("^0000:00?$", "", rest)) or any(
            word not in MONTHS and word not in DATE_FILLERS and word != "q" for word in words
        ):
            return None
        if len(runs) != 3:
            month = next((MONTHS[word] for word in reversed(words) if word in MONTHS), 0)
        lengths = [len(run[0]) for run in runs]
        order = list("ymd") if era else _order(lengths, rest.strip(), month, bool(clock))
        if not order or len(order) != len(runs):
            return None
        for run, part in zip(runs, order, strict=True):
            letters[run.start() : run.end()] = part if len(part) > 1 else part * len(run[0])
    digits = "".join(letter for letter, char in zip(letters, text, strict=True) if char == "0")
    era = era or REPUBLIC_ERA * (digits.count("y") == 3)
    return Moment(digits, month, half, west, era) if 0 < len(digits) == count else None


def _order(lengths: list[int], text: str, month: int, timed: bool) -> list[str] | None:
    """The meaning of each run of digits."""
    pattern = "".join("n" if length < 3 else str(length) for length in lengths)
    if month:
        two_digit = {"nn": "ac", "n": "y"} if lengths[-1:] == [2] else {}
        # A web page may hold each date twice, for wide screens and for narrow ones.
        order = ({"n4": "dy", "4n": "yd", "4": "y", "n4n4": "dy__"} | two_digit).get(pattern)
    elif "q" in text and len(lengths) == 2:
        short = "qy" if lengths == [1, 2] else "yq" if lengths == [2, 1] else None
        order = {"4n": "yq", "n4": "qy"}.get(pattern, short)
    elif pattern == "8" and timed:
        return ["yyyymmdd"]
    elif len(lengths) == 2:
        order = {"4n": "ym", "n4": "my"}.get(pattern) if re.search("0[-/:m年년]", text) else None
    elif pattern == "3nn":  # years of the Republic of China
        order = "ymd" if re.search("[/年]", text) else None
    else:
        order = {"4nn": "ymd", "nn4": "abc", "nnn": "abc"}.get(pattern)
        if re.search("0,0", text) or (pattern == "nnn" and not re.search("0[-./年]", text)):
            return None
    return list(order) if order else None


def classify(shape: str) -> int:
    if not shape:
        return EMPTY
    if len(shape) > LONGEST:
        return TEXT
    if "0" in shape:
        if number(shape):
            return NUMBER
        if found := moment(shape):
            return DATE if set(found.digits) & set("yc") else TIME
    return MISSING if _MISSING.fullmatch(shape.lower()) else TEXT


def kind_of(text: str) -> int:
    return classify(text.strip().translate(ZEROS))
