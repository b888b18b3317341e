"""What spreadsheets and editors do to a comma-separated file."""

import csv
import datetime
import io
import re

import openpyxl


def _rows(text):
    return list(csv.reader(io.StringIO(text)))


def _joined(rows, **dialect):
    out = io.StringIO()
    csv.writer(out, **dialect).writerows(rows)
    return out.getvalue()


def german_excel(text):
    """Semicolons, decimal commas, day-first dates, padded rows, CRLF and Windows-1252."""
    rows = _rows(re.sub(r"(\d{4})-(\d\d)-(\d\d)", r"\3.\2.\1", text))
    width = max(map(len, rows)) + 1
    rows = [[re.sub(r"^(-?\d+)\.(\d+)$", r"\1,\2", cell) for cell in row] for row in rows]
    rows = [row + [""] * (width - len(row)) for row in [*rows, [], []]]
    return _joined(rows, delimiter=";").encode("cp1252")


def unicode_text(text):
    return _joined(_rows(text), delimiter="\t").encode("utf-16")


def edited(text):
    """A byte-order mark, a title, capitals, spaces and empty lines."""
    body = text.upper().replace(",", ", ").replace("\n", "\n\n")
    return ("Exported on Monday\n\n" + body).encode("utf-8-sig")


def in_one_column(text):
    """Opened with the wrong delimiter, and saved again."""
    return _joined([[line] for line in text.splitlines()], quoting=csv.QUOTE_ALL).encode()


def xlsx(text):
    """Numbers and times become typed cells."""

    def typed(cell):
        for parse in (float, datetime.datetime.fromisoformat):
            if re.fullmatch(r"-?[\d.]+|\d{4}-[-\d :]+", cell):
                try:
                    return parse(cell)
                except ValueError:
                    continue
        return cell or None

    book, out = openpyxl.Workbook(write_only=True), io.BytesIO()
    sheet = book.create_sheet()
    for row in _rows(text):
        sheet.append(list(map(typed, row)))
    book.save(out)
    return out.getvalue()


AS_TEXT = (german_excel, unicode_text, edited)
