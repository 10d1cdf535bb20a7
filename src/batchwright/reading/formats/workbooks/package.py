"""The parts of an Office Open XML package, found through its relationships."""

import posixpath
import zipfile
from functools import cache
from typing import IO, NamedTuple
from urllib.parse import unquote

from batchwright.reading.formats.workbooks.sheet import xml_parser

Elements = dict[tuple[str, str], list[dict[str, str]]]


class Link(NamedTuple):
    kind: str  # the last word of its type, which Strict files share
    part: str


class Package:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._entries = {_spelt(entry.filename): entry for entry in archive.infolist()}

    def __contains__(self, part: str) -> bool:
        return _spelt(part) in self._entries

    def open(self, part: str) -> IO[bytes]:
        return self._archive.open(self._entries[_spelt(part)])

    def size(self, part: str) -> int:
        return self._entries[_spelt(part)].file_size

    def links(self, part: str) -> dict[str, Link]:
        """By id. The package's own belong to the part with no name."""
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        found = self.elements(listing) if listing in self else {}
        return {
            link["Id"]: Link(
                link["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join("/", folder, link["Target"].replace("\\", "/")))[
                    1:
                ],
            )
            for link in found.get(("Relationships", "Relationship"), [])
        }

    def linked(self, part: str, kind: str, usual: str) -> str | None:
        parts = [*(link.part for link in self.links(part).values() if link.kind == kind), usual]
        return next((name for name in parts if name in self), None)

    def elements(self, part: str) -> Elements:
        """The attributes of each element, by its parent's tag and its own.

        Under "^" each has its parent's place, as in "fonts 2" for the third of the fonts.
        """
        found: Elements = {}
        path = ["", ""]

        def start(name: str, attributes: dict[str, str]) -> None:
            path.append(local(name))
            element = {local(key): value for key, value in attributes.items()}
            element["^"] = f"{path[-3]} {len(found.get((path[-3], path[-2]), ())) - 1}"
            found.setdefault((path[-2], path[-1]), []).append(element)

        parser = xml_parser()
        parser.StartElementHandler, parser.EndElementHandler = start, lambda _: path.pop()
        with self.open(part) as xml:
            parser.ParseFile(xml)
        return found


def _spelt(part: str) -> str:
    return unquote(part).replace("\\", "/").lstrip("/").lower()


@cache
def local(name: str) -> str:
    return name.rpartition(":")[2]
