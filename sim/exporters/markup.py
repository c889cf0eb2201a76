"""Building XML that stays well formed whatever a street is called."""

import re
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from core.storage import StrPath, write_bytes

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def add(parent: Element, tag: str, text: str = "", /, **attributes: str) -> Element:
    element = SubElement(parent, tag, attributes)
    element.text = _NOT_IN_XML.sub(" ", text) or None
    return element


def write_xml(root: Element, path: StrPath) -> None:
    indent(root, " ")
    write_bytes(path, tostring(root, encoding="UTF-8", xml_declaration=True) + b"\n")
