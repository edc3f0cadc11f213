"""Where an xlsx archive keeps its workbook and its sheets (ECMA-376, Open Packaging Conventions)."""

from __future__ import annotations

import posixpath
from xml.etree import ElementTree
from zipfile import ZipFile


def workbook_part(archive: ZipFile) -> str:
    """Some programs declare no part as the workbook, and rely on its usual name."""
    for entry in ElementTree.fromstring(archive.read("[Content_Types].xml")).iterfind("{*}Override"):
        if entry.get("ContentType", "").endswith(".main+xml"):
            return entry.attrib["PartName"].lstrip("/")
    return "xl/workbook.xml"


def sheet_parts(archive: ZipFile, workbook: str) -> dict[str, str]:
    """The part that holds each sheet, by the sheet's title."""
    folder, name = posixpath.split(workbook)
    links = ElementTree.fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
    # A target is relative to the workbook's folder, unless it starts with a slash.
    targets = {link.get("Id"): posixpath.join(folder, link.get("Target", "")) for link in links}
    return {
        sheet.attrib["name"]: posixpath.normpath(targets[link]).lstrip("/")
        for sheet in ElementTree.fromstring(archive.read(workbook)).iterfind("{*}sheets/{*}sheet")
        for attribute, link in sheet.items()
        if attribute.endswith("}id") and link
    }
