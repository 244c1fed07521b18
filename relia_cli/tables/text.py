"""From bytes to text, however the file was saved."""

import codecs
import gzip
import io
import re
import zlib

from relia_cli.errors import InputError

MAX_FILE_BYTES = 1_000_000_000
MAX_EXPANSION = 100
_ALWAYS_UNPACKED_BYTES = 64_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

# Runs of accented letters, signs within words, and UTF-8 that one stray byte has spoilt.
_ODD_LETTERS = re.compile(
    r"[\x80-\x9f]|[¡-ÿ]{3}|[ÂÃ][\xa0-¿]|(?<=[a-z]{2})[¡-¦¨-¬¯±³¶¹-¿×÷ƒ„†‡ˆ‰‹›˜](?=[a-z])"
)


def fits_badly(text: str, encoding: str) -> bool:
    """Whether text that was taken for Windows-1252 looks like another alphabet."""
    return encoding in ("cp1252", "latin-1") and bool(_ODD_LETTERS.search(text[:1_000_000]))


def unpacked_limit(packed_bytes: int) -> int:
    return min(MAX_FILE_BYTES, max(_ALWAYS_UNPACKED_BYTES, MAX_EXPANSION * packed_bytes))


def too_large_unpacked(limit: int) -> InputError:
    return InputError(
        f"unpacked, the file is over the limit of {limit:,} bytes "
        f"({MAX_EXPANSION} times its size, at most {MAX_FILE_BYTES:,})",
        "Save the columns that you need as plain CSV.",
    )


def unpack(content: bytes) -> bytes:
    """The content of a gzip file, or `content` itself where it is none."""
    if not content.startswith(b"\x1f\x8b"):
        return content
    limit = unpacked_limit(len(content))
    try:
        with gzip.open(io.BytesIO(content)) as stream:
            # Measured first, so that a refusal costs no memory.
            if stream.seek(limit + 1) > limit:
                raise too_large_unpacked(limit)
        return gzip.decompress(content)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"the gzip file is damaged: {error}", "Download or pack it again.") from None


def decode(content: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text, with line feeds for line ends, and the name of its encoding."""
    for name in [encoding] if encoding else _candidates(content):
        try:
            text = content.decode(name)
        except (UnicodeError, LookupError):
            continue
        if "\0" in text:
            break
        if "\r" in text:
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        return text.removeprefix("\ufeff").removesuffix("\x1a"), name
    raise InputError(
        f"this is not text in {encoding or 'UTF-8, UTF-16 or Windows-1252'}", "Save the file again as UTF-8."
    )


def _candidates(content: bytes) -> list[str]:
    for mark, name in _MARKS:
        if content.startswith(mark):
            return [name]
    head = content[:400]
    if head.count(0) > len(head) / 4:
        return ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    return ["utf-8", "cp1252", "latin-1"]
