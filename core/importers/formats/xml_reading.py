"""XML in any encoding, read piece by piece, with entity declarations refused."""

import codecs
import re
from collections.abc import Callable
from typing import NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from core.errors import InputError
from core.importers.job import Job
from core.importers.sources import MAX_TEXT_BYTES, Source, wide_encoding
from core.limits import refuse_beyond

_CHUNK_BYTES = 1 << 18
_MAX_TAG_BYTES = 20_000_000  # the parser scans an unfinished tag again with every chunk


def stream_xml(
    source: Source,
    job: Job,
    start: Callable[[str, dict[str, str]], object],
    end: Callable[[str], object],
    text: Callable[[str], object] | None = None,
) -> None:
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text
    parser.EntityDeclHandler = parser.AttlistDeclHandler = _refuse_declaration
    try:
        _feed(parser, source, job)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        if cause in (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN):
            cause = "the file is cut short"
        raise InputError(f"not valid XML at line {error.lineno}: {cause}") from error
    except UnicodeError as error:
        raise InputError("the text is cut short, or not in the encoding it declares; save it as UTF-8") from error
    except InputError as error:
        raise InputError(f"line {parser.CurrentLineNumber}: {error}") from error


def read_tree(source: Source, job: Job) -> Element:
    """The whole document, with namespace prefixes dropped from its tags."""
    refuse_beyond(source.path.stat().st_size, MAX_TEXT_BYTES, f"bytes of {source.kind.value}")
    tree = TreeBuilder()
    stream_xml(
        source,
        job,
        lambda tag, attributes: tree.start(tag.rpartition(":")[2], attributes),
        lambda tag: tree.end(tag.rpartition(":")[2]),
        tree.data,
    )
    return tree.close()


def _feed(parser: expat.XMLParserType, source: Source, job: Job) -> None:
    size, fed = source.path.stat().st_size, 0
    with source.path.open("rb") as file:
        chunk = file.read(_CHUNK_BYTES)
        decoder = codecs.getincrementaldecoder(_encoding(chunk))()
        while chunk:
            piece = decoder.decode(chunk)
            data = (piece if fed else piece.lstrip("\ufeff \t\r\n")).encode()
            parser.Parse(data, False)
            fed += len(data)
            refuse_beyond(fed - parser.CurrentByteIndex, _MAX_TAG_BYTES, "bytes in one tag")
            job.advance(file.tell() / size)
            chunk = file.read(_CHUNK_BYTES)
        parser.Parse(decoder.decode(b"", True), True)


def _encoding(head: bytes) -> str:
    if wide := wide_encoding(head):
        return wide
    declared = re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""", head)
    name = declared[1].decode() if declared else "utf-8"
    try:
        is_like_ascii = b"<?xml ".decode(name) == "<?xml "
    except (LookupError, UnicodeError) as error:
        raise InputError(f"the XML declares the unknown encoding {name[:40]!r}") from error
    return name if is_like_ascii else "utf-8"  # an editor changed the encoding and left the declaration


def _refuse_declaration(*_: object) -> NoReturn:
    raise InputError("the XML declares entities or defaults, which road files do not use")
