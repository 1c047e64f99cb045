"""The zip archive of a workbook and its XML parts, within limits."""

import io
import posixpath
import zipfile
from collections.abc import Iterator
from typing import NamedTuple
from urllib.parse import unquote

from lxml import etree

from verifier.formats.sheets.grid import Allowance
from verifier.support.errors import InputError, Source, bad_input

MAX_UNPACKED_BYTES = 128 * 2**20
MAX_TAGS = 12_000_000
MAX_PARTS = 5_000

Xml = etree._Element

_OLE = b"\xd0\xcf\x11\xe0"


class Relation(NamedTuple):
    kind: str
    part: str


class Package:
    """What a damaged archive raises is left to the caller, who knows which part it was reading."""

    def __init__(self, data: bytes, file: str) -> None:
        self._source = Source(file)
        if not data:
            raise self.error("the file is empty")
        if data.startswith(_OLE):
            raise self.error("the workbook has a password or is an old .xls file; save it as .xlsx without a password")
        if not data.startswith(b"PK"):
            raise self.error("this is not an .xlsx workbook; if it is text, end its name in .csv")
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        parts = self._archive.infolist()
        if len(parts) > MAX_PARTS:
            raise self.error(f"the workbook has more parts than the limit of {MAX_PARTS:,}")
        self._parts = {part.filename.replace("\\", "/").lower(): part for part in parts}
        if len(self._parts) < len(parts):
            raise self.error("the workbook is damaged: it has two parts of the same name")
        self._bytes = self._tags = 0
        self._values = Allowance(file)

    def error(self, message: str) -> InputError:
        return bad_input(self._source, message)

    def relations(self, owner: str) -> dict[str, Relation]:
        """The parts that a part refers to, by their id. The empty name is the package itself."""
        folder, name = posixpath.split(owner)
        listed = posixpath.join(folder, "_rels", f"{name}.rels")
        if listed.lower() not in self._parts:
            raise self.error("this is not an .xlsx workbook, or it is damaged; save it again as an Excel workbook")
        return {
            item.get("Id", ""): Relation(
                item.get("Type", "").rpartition("/")[2],
                posixpath.normpath(posixpath.join("/", folder, unquote(item.get("Target", "")))).lstrip("/"),
            )
            for item in self.elements(listed, "Relationship")
        }

    def read(self, name: str) -> bytes:
        """A part, counted against the limits each time that it is read."""
        part = self._parts.get(name.lower())
        if part is None or part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise self.error(f"the workbook is damaged: its part '{name}' is missing, or packed in an unknown way")
        self._bytes += part.file_size
        if self._bytes > MAX_UNPACKED_BYTES:
            raise self.error(f"unpacked, the workbook is larger than the limit of {MAX_UNPACKED_BYTES // 2**20} MiB")
        with self._archive.open(part) as stream:
            data = stream.read(part.file_size + 1)  # bounded, whatever size the archive claims
        self._tags += data.count(b"<")
        if self._tags > MAX_TAGS:
            raise self.error(f"the workbook has more XML tags than the limit of {MAX_TAGS:,}")
        self._values.spend(data.count(b"</v>") + data.count(b"</is>"), 0)  # so as to refuse before parsing
        return data

    def elements(self, name: str, *tags: str) -> Iterator[Xml]:
        """The elements of a part that have one of these tags. Each is emptied when the next is taken."""
        events = etree.iterparse(
            io.BytesIO(self.read(name)),
            tag=[f"{{*}}{tag}" for tag in tags],
            resolve_entities=False,
            no_network=True,
            remove_comments=True,
            remove_pis=True,
        )
        for number, (_, element) in enumerate(events):
            if not number and element.getroottree().docinfo.doctype:
                raise self.error(f"the part '{name}' has a document type declaration, which no workbook needs")
            yield element
            element.clear()


def tag_of(element: Xml) -> str:
    return element.tag.rpartition("}")[2]


def is_set(element: Xml, attribute: str, default: str = "0") -> bool:
    return element.get(attribute, default) not in ("0", "false")
