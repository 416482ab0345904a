"""Bytes in any encoding, with any line ending, to UTF-8 whose lines end in LF or CRLF."""

import codecs
import re

from dirdep._base.errors import InputError
from dirdep._base.message import advice

# UTF-32 comes first, since its little-endian mark starts like that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1255",
    "cp1256",
    "cp932",
    "gb18030",
    "big5",
    "cp949",
]
_HEAD = 1 << 16
_NOT_A_TABLE = (
    "The file is binary, or damaged, and not a table that dirdep reads. "
    "Save it as CSV, Excel, Parquet, Stata, SPSS or JSON Lines."
)


def to_utf8(data: bytes, encoding: str | None, notices: list[str]) -> tuple[bytes, str]:
    """The text as UTF-8, and the name of the encoding that it was in."""
    encoding = encoding or _marked_encoding(data[:_HEAD])
    if encoding is None:
        _refuse_binary(data)
        encoding = "utf-8" if _is_utf8(data) else _guess_code_page(data, notices)
    elif codecs.lookup(encoding).name == "utf-8" and not _is_utf8(data):
        _decode(data, encoding)
    if codecs.lookup(encoding).name != "utf-8":
        data = _decode(data, encoding).encode(errors="replace")
    while data.startswith(codecs.BOM_UTF8):
        data = data.removeprefix(codecs.BOM_UTF8)
    data = data.removesuffix(b"\x1a")  # the end-of-file mark of DOS programs
    _refuse_binary(data)
    if _has_lone_return(data) and b"\n" in data and not re.search(rb"\r[^\n,;\t|]", data):
        data = re.sub(rb"\r(?!\n)", b"", data)  # left by pasting Windows files side by side
    if _has_lone_return(data):
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if not re.search(rb"\S", data):
        raise InputError("The file is empty.")
    return data, encoding


def is_plain_text(data: bytes) -> bool:
    """Whether these whole lines, from the middle of a file, need nothing of `to_utf8`."""
    return _is_utf8(data) and b"\0" not in data and not _has_lone_return(data)


def _has_lone_return(data: bytes) -> bool:
    return b"\r" in data and re.search(rb"\r(?!\n)", data) is not None


def _marked_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each digit and separator.
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _refuse_binary(data: bytes) -> None:
    head = data[:_HEAD]
    controls = len(re.findall(rb"[\x02-\x08\x0e-\x19]", head))
    first_zero = data.find(b"\0")
    line = data.count(b"\n", 0, max(first_zero, 0)) + 1
    if controls > 2 + len(head) / 50 or head.startswith(b"%PDF-") or (first_zero >= 0 and line == 1):
        raise InputError(_NOT_A_TABLE)
    if first_zero >= 0:
        # A crash leaves these where data were lost, so dropping them could join two half rows.
        raise InputError(f"Line {line:,} has NUL bytes, so the file is binary or damaged. Save it again.")


def _is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), _HEAD):
            decoder.decode(data[start : start + _HEAD], final=start + _HEAD >= len(data))
    except UnicodeDecodeError:
        return False
    return True


def _decode(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeError as error:
        line = data[: getattr(error, "start", 0)].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"Line {line:,} is not valid {encoding}. The file is cut off, mixes encodings or has another: "
            + advice("name it, as in {encoding}.", encoding="cp1252")
        ) from None


def _guess_code_page(data: bytes, notices: list[str]) -> str:
    first = re.search(rb"[\x80-\xff]", data)
    start = data.rfind(b"\n", 0, first.start() if first else 0) + 1
    sample = data[start : max(data.find(b"\n", start + _HEAD), 0) or len(data)]
    as_utf8 = sample.decode(errors="replace")
    broken = as_utf8.count("\ufffd")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", as_utf8)) >= broken:
        _decode(data, "utf-8")  # mostly UTF-8: a code page would garble the rest, so name the bad line
    encoding = _likeliest_code_page(sample)
    word = re.search(r"\w{0,15}[^\x00-\x7f]\w{0,15}", sample.decode(encoding, "replace"))
    notices.append(
        f"The file is not UTF-8. It was read as {encoding}, which gives {word[0] if word else ''!r}. "
        + advice("If that is garbled, name the encoding, as in {encoding}.", encoding="mac-roman")
    )
    return encoding


def _likeliest_code_page(sample: bytes) -> str:
    runs = re.findall(rb"[\x80-\xff]+", sample)
    # A few accents among Latin letters say too little for statistics, and Western Windows is commonest.
    accents_only = sum(map(len, runs)) <= 1.5 * len(runs)
    if accents_only and "\ufffd" not in sample.decode("cp1252", "replace"):
        return "cp1252"
    from charset_normalizer import from_bytes

    words = b" ".join(re.findall(rb"(?<![@-\xff])[@-~]*[\x80-\xff][@-\xff]*", sample))
    best = from_bytes(words, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "latin-1"
