"""What the parser does not tell of a sheet, or cannot bear: found by searching the file's own markup."""

import io
import posixpath
import re
import zipfile
from xml.etree import ElementTree

from dirdep._files.sheets.extent import check_shared_text, check_xlsx_extent

_TAG = rb"<(?:\w+:)?"
_NEW_ERROR = re.compile(rb">#(?!(?:N/A|DIV/0!|VALUE!|NUM!|REF!|NAME\?|NULL!)<)[^<]{1,30}(?=</(?:\w+:)?v>)")
_AFTER_FORMULA = re.compile(rb"(?:[/:]f>|<f [^<>]*/>)\s*(?:" + _TAG + rb"v[^<>/]*>([^<]*))?")
_BIFF_SHEET = b"\x09\x08\x10\x00\x00\x06\x10\x00"
_BIFF_HIDDEN = {
    "rows": rb"(?s)\x08\x02\x10\x00.{8}\0\0..[\x20-\x3f\x60-\x7f\xa0-\xbf\xe0-\xff]\x01",
    "columns": rb"(?s)\x7d\x00\x0c\x00.\0.[\0\1].{4}[\x01\x03\x05\x07]",
}


class Markup:
    """Of one sheet. `data` is the workbook, mended where the parser would fail."""

    def __init__(self, data: bytes, name: str, position: int) -> None:
        self.data, self._name = data, name
        self._hidden: list[str] = []
        self._unsaved = self._zeros = False
        if not data.startswith(b"PK"):
            records = b"".join(data.split(_BIFF_SHEET)[position + 1 : position + 2])
            self._hidden = [what for what, mark in _BIFF_HIDDEN.items() if re.search(mark, records)]
            return
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if "content.xml" in archive.namelist():
                self._search_ods(
                    b"".join(archive.read("content.xml").split(b"<table:table ")[position + 1 :][:1])
                )
            elif member := _sheet_member(archive, name):
                self._search_xlsx(archive, member)

    def _search_ods(self, xml: bytes) -> None:
        hidden = re.findall(rb'<table:table-(row|column) [^<>]*table:visibility="(?:collapse|filter)', xml)
        self._hidden = [f"{what}s" for what in ("row", "column") if what.encode() in hidden]
        formulas = re.findall(rb"<table:table-cell [^<>]*table:formula=[^<>]*", xml)
        self._unsaved = any(b"value-type=" not in cell for cell in formulas)

    def _search_xlsx(self, archive: zipfile.ZipFile, member: str) -> None:
        xml = archive.read(member)
        check_xlsx_extent(xml)
        check_shared_text(xml, archive)
        if b"hidden=" in xml:
            hidden = re.findall(_TAG + rb"""(row|col) [^<>]*hidden=["'](?:1|true)""", xml)
            self._hidden = [what for what in ("rows", "columns") if what[:3].encode() in hidden]
        if b"f>" in xml:
            # A formula's empty text is a saved value.
            results = _AFTER_FORMULA.findall(re.sub(rb' t="str"[^<>]*>.*?</(?:\w+:)?c>', b"", xml))
            self._unsaved = b"" in results
            self._zeros = set(results) == {b"0"} and b"fullCalcOnLoad" in archive.read("xl/workbook.xml")
        if b">#" in xml and _NEW_ERROR.search(xml):
            self.data = _with_member(archive, member, _NEW_ERROR.sub(b">#N/A", xml))

    @property
    def notices(self) -> list[str]:
        sheet, notices = f"The sheet {self._name!r}", []
        if self._hidden:
            notices.append(
                f"{sheet} has hidden {' and '.join(self._hidden)}. They were read like the others."
            )
        if self._unsaved or self._zeros:
            notices.append(
                f"{sheet} has formulas without saved values, which were read as "
                f"{'missing' if self._unsaved else '0'}. Open it in a spreadsheet program, and save it."
            )
        return notices


def _sheet_member(archive: zipfile.ZipFile, name: str) -> str | None:
    try:
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        sheet = {sheet.get("name"): sheet for sheet in book.iterfind(".//{*}sheet")}[name]
        link = {key.rpartition("}")[2]: value for key, value in sheet.items()}["id"]
        target = {one.get("Id"): one.attrib["Target"] for one in links}[link]
        return archive.getinfo(posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")).filename
    except (KeyError, ElementTree.ParseError):
        return None  # xlsb, or something for the parser to judge


def _with_member(archive: zipfile.ZipFile, member: str, content: bytes) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            copy.writestr(name, content if name == member else archive.read(name))
    return file.getvalue()
