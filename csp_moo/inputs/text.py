"""The one place where a user's file becomes text, whatever saved it."""

import codecs
import datetime
import io
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

from csp_moo.errors import InputError

MAX_DATA_BYTES = 200_000_000
_CHUNK_BYTES = 2_000_000
_NOT_DATA = re.compile(r"\.|~\$|thumbs\.db|desktop\.ini|readme|licen[cs]e", re.IGNORECASE)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FROM_CP1252 = {0xDC00 + b: bytes([b]).decode("cp1252", errors="replace") for b in range(128, 256)}


def too_large(path: Path, limit_bytes: int, how: str = "") -> InputError:
    """The refusal of input past a size limit."""
    return InputError(f"{path} is over the limit of {limit_bytes / 1e6:g} MB{how}. Cut it down.")


def data_files(path: Path) -> list[Path]:
    """The file itself, or the data files in a folder."""
    if not path.is_dir():
        return [path]
    files = sorted(f for f in path.iterdir() if f.is_file() and not _NOT_DATA.match(f.name))
    if not files:
        raise InputError(f"{path} holds no data files.")
    return files


def read_bytes(path: Path, limit_bytes: int = MAX_DATA_BYTES) -> bytes:
    """A file's content, unless it is missing, unreadable or too large."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file.")
        if path.stat().st_size > limit_bytes:
            raise too_large(path, limit_bytes)
        with path.open("rb") as file:
            # A pipe has no size to check, and one long read would set the whole limit aside.
            data = b"".join(file.read(_CHUNK_BYTES) for _ in range(limit_bytes // _CHUNK_BYTES + 1))
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    if len(data) > limit_bytes:
        raise too_large(path, limit_bytes)
    return data


def decode(data: bytes, path: Path) -> str:
    """Text with plain line ends, from UTF-8, UTF-16, UTF-32 or Windows-1252."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    start = data[:400]
    if encoding == "utf-8-sig" and start.count(0) > len(start) / 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        # Byte by byte, because a file that two programs have edited may hold both encodings.
        text = data.decode("utf-8", errors="surrogateescape").translate(_FROM_CP1252)
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{path} is not text. Unpack it, or save it as CSV or .xlsx.")
    return re.sub(r"\r\r?\n|\r", "\n", text.replace("\ufeff", ""))


def read_data(path: Path) -> str:
    """A data file as text. A workbook's first filled sheet becomes tab-separated lines."""
    data = read_bytes(path)
    text = _sheet_as_text(data, path) if data.startswith(b"PK\x03\x04") else decode(data, path)
    if not text.strip():
        raise InputError(f"{path} is empty.")
    return text


def _sheet_as_text(data: bytes, path: Path) -> str:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_DATA_BYTES:
                raise too_large(path, MAX_DATA_BYTES, " once unpacked")
        with warnings.catch_warnings(action="ignore"):  # about styles, which we do not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            # A cover sheet may come first, so take the first long sheet, or else the first filled.
            first = ""
            for sheet in sheets:
                text = _lines(sheet, path)
                if text.strip().count("\n") > 100:
                    return text
                first = first if "\t" in first else text if text.strip() else first
            return first
    except InputError:
        raise
    except Exception:  # openpyxl has no error type of its own for damaged files
        raise InputError(
            f"{path} is an archive, but no readable .xlsx. Unpack it, or save it as CSV."
        ) from None


def _lines(sheet: Any, path: Path) -> str:
    sheet.reset_dimensions()  # some writers state a wrong size
    lines, size = [], 0
    for row in sheet.iter_rows(values_only=True):
        lines.append("\t".join(map(_cell, row)).rstrip("\t"))
        size += len(lines[-1]) + len(row)
        if size > MAX_DATA_BYTES:
            raise too_large(path, MAX_DATA_BYTES, " once unpacked")
    return "\n".join(lines)


def _cell(value: object) -> str:
    if isinstance(value, datetime.datetime) and value.year <= 1900:  # how 24:00 is stored
        value = value - datetime.datetime(1899, 12, 31)
    if isinstance(value, datetime.timedelta):
        minutes = round(value.total_seconds() / 60)
        return f"{minutes // 60:02}:{minutes % 60:02}"
    if isinstance(value, float) and re.fullmatch(r"-?\d+\.\d{3}", repr(value)):
        return f"{value!r}0"  # so that its point cannot be taken for a thousands mark
    return "" if value is None else re.sub(r"[\t\r\n]", " ", str(value))
