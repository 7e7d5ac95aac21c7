"""From bytes to text: by the file's own marks where it has them, else by a guess that is always reported."""

from __future__ import annotations

import codecs
import re

from stream_sched.feeds.errors import shown

_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)
_UNMARKED_UTF16 = ((re.compile(rb"(?:[^\0]\0){4}"), "utf-16-le"), (re.compile(rb"(?:\0[^\0]){4}"), "utf-16-be"))
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}?encoding\s*=\s*["']([\w.-]{1,40})""")
_HIGH_RUN = re.compile(rb"[\x80-\xff]+")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_BEYOND_ASCII = re.compile("[^\x00-\x7f]")
_OTHER_SCRIPTS = ["cp1251", "gb18030", "cp932", "cp949", "cp950", "cp1253", "cp1255", "cp1256", "cp874"]
_RUSSIAN_VOWELS = "аеиоуыэюя".encode("cp1251")
_SAMPLE_BYTES = 2**16


def decode(data: bytes, encoding: str | None) -> tuple[str, str | None]:
    """The text, and a remark if its encoding was guessed. Raises UnicodeError or LookupError."""
    marked = next((name for marks, name in _MARKS if data.startswith(marks)), None)
    if wide := marked or next((name for start, name in _UNMARKED_UTF16 if start.match(data)), None):
        return data.decode(wide), None
    # Text in a code page is next to never valid UTF-8, so this holds whatever the file or the flag declares.
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode(), None
    except UnicodeDecodeError:
        pass
    declared = match[1].decode() if (match := _DECLARED.match(data)) else "utf-8"
    if chosen := encoding or (None if declared.lower().startswith(("utf", "us-ascii")) else declared):
        return data.decode(chosen), None
    return _guess(data)


def _guess(data: bytes) -> tuple[str, str]:
    sample = data[_first_high_byte(data) :][:_SAMPLE_BYTES]
    loose = sample.decode(errors="surrogateescape")
    if 2 * len(_STRAY_BYTE.findall(loose)) <= len(_BEYOND_ASCII.findall(loose)) and _are_amid_ascii(loose):
        loose = data.decode(errors="surrogateescape")
        western = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
        text, name, doubtful = loose.translate(western), "UTF-8 with stray cp1252 bytes", _STRAY_BYTE.search(loose)
    else:
        name = _code_page(sample)
        text = data.decode(name, "replace")
        doubtful = _BEYOND_ASCII.search(text)
    at = doubtful.start() if doubtful else 0
    line = text[max(text.rfind("\n", 0, at) + 1, at - 20) : at + 30].splitlines()[0]
    return text, (
        f"is not valid UTF-8 and was read as {name}, so that line {text.count(chr(10), 0, at) + 1} has "
        f"{shown(line)}; if that is wrong, name the encoding with --encoding"
    )


def _first_high_byte(data: bytes) -> int:
    return match.start() if (match := _HIGH_RUN.search(data)) else 0


def _are_amid_ascii(loose: str) -> bool:
    """Text in other scripts is valid UTF-8 here and there by chance, right beside the bytes that are not."""
    return not re.search("[^\x00-\x7f][\udc80-\udcff]|[\udc80-\udcff][^\x00-\x7f]", loose[:-3])


def _is_latin(sample: bytes) -> bool:
    """Accents stand alone or in pairs among plain letters; other scripts make long runs of high bytes."""
    runs = [len(run) for run in _HIGH_RUN.findall(sample)]
    return sum(runs) < 1.7 * len(runs)


def _code_page(sample: bytes) -> str:
    if _is_latin(sample):
        return "cp1252"
    if _is_russian(sample):
        return "cp1251"
    from charset_normalizer import from_bytes

    # Digits and plain words would drown out the few letters that tell the code pages apart.
    words = b" ".join(word for word in re.split(rb"[\x00-\x2f;]+", sample)[:-1] if not word.isascii())
    # Chinese is mostly valid as Korean too, but then has characters that Korean names do not use.
    is_hangul = re.fullmatch(rb"(?:[\x00-\x7f]|[\xb0-\xc8][\xa1-\xfe])*+", words)
    candidates = [name for name in _OTHER_SCRIPTS if is_hangul or name != "cp949"]
    best = from_bytes(words or sample, cp_isolation=candidates).best()
    return best.encoding if best else "cp1252"


def _is_russian(sample: bytes) -> bool:
    """Words in the letters of cp1251, a capital first."""
    words = [run for run in _HIGH_RUN.findall(sample) if len(run) > 2]
    capitalised = [word for word in words if re.fullmatch(rb"[\xc0-\xdf\xa8][\xe0-\xff\xb8\xb3\xbf\xba]+", word)]
    vowels = sum(byte in _RUSSIAN_VOWELS for word in capitalised for byte in word)
    return 2 * len(capitalised) > len(words) and 4 * vowels > sum(map(len, capitalised))
