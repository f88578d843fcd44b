"""Bytes to text."""

import codecs
import re
from contextlib import suppress

from volcore.errors import InputError
from volcore.reading.options import CHOICES, Log
from volcore.reading.words import known_words

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_CODE_PAGES = [name for name in CHOICES["encoding"] if not name.startswith("utf")]
# The letters of one language each, and the byte ranges of the common East Asian characters.
_ALPHABETS = {
    "cp1252": "àâæçéèêëîïôœùûü äöüß áéíñóúü áàâãçéêíóôõú àèéìòù åäæöøé",
    "cp1250": "ąćęłńóśźż áčďéěíňóřšťúůýžäľô áéíóöőúüű ăâîşţ čćđšž",
    "cp1254": "âçğıöşüi̇",
    "cp1257": "ąčęėįšųūž āčēģīķļņšūž äöõüšž",
    "cp1251": "абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїє",
}
_COMMON = {
    "cp949": rb"[\xb0-\xc8][\xa1-\xfe]",
    "gb18030": rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp950": rb"[\xa1\xa4-\xc6][\x40-\xfe]",
    "cp932": rb"[\x81-\x83\x88-\x98][\x40-\xfc]",
}
# Scripts without capitals: what a word can look like, and the letters that make up nine tenths of a text.
_SCRIPTS = {
    "cp1255": ("(?![ךםןףץ])[אבגדהוזחטיכלמנסעפצקרשת]+[ךםןףץ]?(?<![כמנצ])", "יוהלארתבמשנעדקחםפןזטס"),
    "cp1256": ("[ء-بت-غـ-ويپچژکگ]+[ةى]?", "اليمونرتبةعدسفهكقأحج"),
    "cp874": ("([เ-ไ]?[ก-ฮ][ัิ-ู็]?[่-์]?[ะาำ]{0,2})+", "านรอกเงมยลวดทสตะปบคหแพขจชไัีิุู่้์"),
}
_TYPICAL_SHARE = 0.75
_ASCII = bytes(range(128))


def decode(data: bytes, encoding: str | None, log: Log) -> str:
    chosen = encoding or _detect(data)
    try:
        text = data.decode(chosen)
        if not text.isascii():
            text.encode()  # a few codecs let halves of surrogate pairs through
    except UnicodeError as error:
        row = data[: getattr(error, "start", 0)].count(b"\n") + 1
        raise InputError(f"Row {row} is not valid {chosen} text. Choose the encoding.", "encoding") from error
    text = text.lstrip("\ufeff").rstrip("\0")
    # Fixed-width exports pad with a few NULs; binary files are full of control characters.
    if len(re.findall("[\0-\x08\x0e-\x19]", text[:2000])) > 0.05 * len(text[:2000]):
        raise InputError(
            "This is neither text nor a kind of file that is read. Save it as CSV or xlsx, or choose the "
            "encoding.",
            "encoding",
        )
    log.guesses["encoding"] = chosen
    if chosen != "utf-8":
        log.notes.append(f"The text was read as {chosen}.")
    return text.replace("\0", "") if "\0" in text else text


def _detect(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Digits in UTF-16 have a zero in every other byte.
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 5:
        return "utf-16-be" if even > odd else "utf-16-le"
    with suppress(UnicodeError):
        if not data.isascii():
            data.decode()
        return "utf-8"
    # Each word counts once: a character repeated down a column may be valid UTF-8 by chance.
    text = "".join(set(re.findall("[^\0-@]+", data[:100_000].decode(errors="replace"))))
    damaged = 0 < 5 * text.count("\ufffd") < len(re.findall("[^\0-\x7f]", text))
    return "utf-8" if damaged else _code_page(data)  # a stray byte is better named than guessed around


def _code_page(data: bytes) -> str:
    """A price file has too few words for a detector alone, so known words count first."""
    from charset_normalizer import from_bytes  # slow to import, and seldom needed

    first = re.search(rb"[\x80-\xff]", data)
    start = max(0, first.start() - 100) if first else 0
    pieces = re.split(rb"[\r\n]", data[start : start + 50_000])
    sample = b"\n".join(piece for piece in pieces[:-1] or pieces if not piece.isascii()) or data[start:][:200]
    # Numbers would drown the few letters that the detector judges by.
    words = b" ".join(dict.fromkeys(w for w in re.split(rb'[\n,;\t"]', sample) if w.translate(None, _ASCII)))
    matches = from_bytes(words, cp_isolation=_CODE_PAGES, threshold=1.0, preemptive_behaviour=False)
    scores = {}
    for encoding in _CODE_PAGES:
        with suppress(UnicodeError):
            text = sample.decode(encoding)
            match = next((m for m in matches if encoding in m.could_be_from_charset), None)
            signs = bool(re.search(r"[€£¥] ?\d|\d ?[€£円元원]|\d\xa0\d", text))
            # The language's share means little in a few letters: there the commoner code page wins.
            fit = round(match.coherence, 1) if match and len(words) > 60 else 0
            chaos = round(match.chaos, 1) if match else 9
            scores[encoding] = (known_words(text) + signs, _spelling(words, encoding), -chaos, fit)
    return max(scores, key=scores.__getitem__)


def _spelling(data: bytes, encoding: str) -> float:
    """0 for words that break the rules of a code page's languages; more, the stricter the rules."""
    if encoding not in _SCRIPTS:
        return _spelt(data, encoding)
    text = data.decode(encoding, "replace")
    form, common = _SCRIPTS[encoding]
    words = [word for word in re.findall(r"[^\0-@\[-`{-\x7f]+", text) if not word.isascii()]
    letters = "".join(words)
    if len(letters) < 4 or sum(not re.fullmatch(form, word) for word in words) > len(words) / 5:
        return 0
    return 1.25 * (sum(letter in common for letter in letters) >= _TYPICAL_SHARE * len(letters))


def _spelt(data: bytes, encoding: str) -> bool:
    """Whether the words could all be of one language of this code page."""
    if encoding in _COMMON:  # in Latin text, an accent and the next letter can pass for one character
        return (
            not re.search(rb"[a-z][\x80-\xff][a-z]", data) and re.sub(_COMMON[encoding], b"", data).isascii()
        )
    words = [
        word
        for word in re.findall(r"[^\0-@\[-`{-\x7f\xa0£€’–]+", data.decode(encoding, "replace"))
        if not word.isascii()
    ]
    # A Cyrillic word has no Latin letter, and a Latin word of any length has some plain ones.
    mixed = [bool(re.search("[A-Za-z]", word)) for word in words if len(word) > 2]
    shaped = not any(mixed) if encoding == "cp1251" else all(mixed)
    cased = all(word.isupper() or word[1:] == word[1:].lower() for word in words)
    letters = {letter for letter in "".join(words).lower() if not letter.isascii()}
    return shaped and cased and any(letters <= set(own) for own in _ALPHABETS.get(encoding, "").split())
