"""Users' files as text, in whichever encoding and with whichever line ends they were saved."""

import codecs
import os
import re
from collections.abc import Callable
from itertools import islice
from pathlib import Path

from gridswarm.model.errors import InputError

MAX_TEXT_BYTES = 50_000_000

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 65_536
_FOREIGN_RUN = re.compile(rb"[\x80-\xff][\x40-\xff]*")
# Western text has an accent here and there, which fits almost any code page. Other scripts fill whole words.
_ACCENT_IN_WORD = re.compile(rb"[a-z]{2}[\xc0-\xff]{1,2}[a-z]")
_WORD_OF_OTHER_SCRIPT = re.compile(rb"(?<![A-Za-z\x80-\xff])[\x80-\xff]{3}|(?:[\x81-\x9f][\x40-\xfc]){2}")
# The commonest first.
_CODE_PAGES = ("cp1251", "gbk", "cp932", "cp949", "cp1252", "big5", "euc_jp", "cp1250", "cp1253", "cp1254", "cp874")
_WORDS_OF_THE_TRADE = re.compile(
    "дата|час|время|нагруз|мощност|вт|日付|時刻|需要|実績|万kw|日期|时间|時間|负荷|負載|負荷|功率|用电|用電|"
    r"날짜|일시|일자|시간|수요|부하|전력|\d시|obciąż|dzień|zatížení|spotřeb|ημερομ|ώρα|φορτ|miktarı|วันที่|เวลา"
)
_STRAY_BYTE = re.compile("[\udc80-\udcff]")


def read_text(path: str | os.PathLike[str], what: str, warn: Callable[[str], None] | None = None) -> str:
    """The text of a file, with plain line ends. `what` names it in messages: "plant file"."""
    return decode(read_bytes(path, what), f"The {what} {path}", warn=warn)


def read_bytes(path: str | os.PathLike[str], what: str, max_bytes: int = MAX_TEXT_BYTES) -> bytes:
    """The content of a file or a pipe, unless it is past the limit."""
    too_large = InputError(f"The {what} {path} is larger than the limit of {max_bytes / 1e6:g} MB. Split or cut it.")
    try:
        with Path(path).open("rb") as file:
            if os.fstat(file.fileno()).st_size > max_bytes:
                raise too_large
            data = file.read(max_bytes + 1)
    except FileNotFoundError:
        raise InputError(f"There is no {what} {path}. Check the path.") from None
    except IsADirectoryError:
        raise InputError(f"{path} is a folder. Name the {what} itself.") from None
    except OSError as error:
        raise InputError(f"The {what} {path} cannot be read: {error.strerror}.") from None
    if len(data) > max_bytes:
        raise too_large
    return data


def decode(
    data: bytes,
    subject: str,
    encoding: str | None = None,
    warn: Callable[[str], None] | None = None,
    remedy: str = "save it as UTF-8",
) -> str:
    """Bytes as text. A legacy code page is not marked in a file, so `warn` is told which one was taken."""
    encoding = encoding or _unicode_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeError as error:
        if encoding or data.startswith(codecs.BOM_UTF8):
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(
                f"{subject} is not valid {encoding or 'utf-8'} at line {line}. Save it again as UTF-8."
            ) from None
        text, how = _legacy_text(data)
        if warn:
            word = re.search(r"\w{0,20}[^\x00-\x7f]+\w{0,20}", text)
            example = f", which gives {word[0][:40]!r}" if word else ""
            warn(f"{subject} is not UTF-8 and was read as {how}{example}. If names look wrong, {remedy}.")
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    # Fixed-width exports pad a field's end with zero bytes.
    if "\x00" in text and "\x00" in (text := re.sub(r"(?<![\x00-\x1f])\x00+(?=[,;\t|\"\r\n])", "", text)):
        raise InputError(f"{subject} is not text: it holds binary data. Save it as UTF-8 text.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte that goes with every ASCII character.
    sample = data[:_SAMPLE_BYTES]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 and min(even, odd) < len(sample) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _legacy_text(data: bytes) -> tuple[str, str]:
    """The text and its encoding's name. A few stray bytes in UTF-8 come from an editor that assumed cp1252."""
    text = data.decode(errors="surrogateescape")
    stray = sum(1 for _ in islice(_STRAY_BYTE.finditer(text), 1001))
    if stray <= 1000 and len(data) - len(text) > 2 * stray:
        mended = _STRAY_BYTE.sub(lambda found: bytes([ord(found[0]) - 0xDC00]).decode("cp1252", "replace"), text)
        return mended, "UTF-8 with some cp1252"
    code_page = _code_page(data)
    return data.decode(code_page, errors="replace"), code_page


def _code_page(data: bytes) -> str:
    """Judged by charset-normalizer from the words that are not ASCII, since a table's digits would drown them.

    A few headings often fit several code pages equally well. The one that gives words like "date" or "load" wins.
    """
    from charset_normalizer import from_bytes

    words = (_word_at(data, *run.span()) for run in islice(_FOREIGN_RUN.finditer(data), 2000))
    sample = b" ".join(dict.fromkeys(words))
    fits = {}
    # Of these code pages, only the Japanese one makes much use of the bytes from 0x81 to 0x9F.
    for code_page in ("cp932",) * bool(re.search(rb"[\x81-\x9f]", sample)) + _CODE_PAGES:
        match = from_bytes(sample, cp_isolation=[code_page], threshold=0.5, preemptive_behaviour=False).best()
        if match is not None:
            fits[code_page] = (-len(_WORDS_OF_THE_TRADE.findall(str(match).lower())), round(match.chaos * 5))
    best = min(fits, key=fits.__getitem__, default="cp1252")
    is_western = _ACCENT_IN_WORD.search(sample) or not _WORD_OF_OTHER_SCRIPT.search(sample)
    return "cp1252" if is_western and not (fits and fits[best][0]) else best


def _word_at(data: bytes, start: int, end: int) -> bytes:
    """A run of foreign bytes, with the ASCII letters and digits that its word begins with."""
    return re.split(rb"\W", data[max(start - 10, 0) : start])[-1] + data[start : min(end, start + 200)]
