"""Reads text, JSON and XML in any encoding.

General detectors need more text than a table's few street names give, so an undeclared encoding is guessed by scoring
how much the words look like such names.
"""

import codecs
import re
import unicodedata
from collections.abc import Callable
from statistics import fmean
from typing import Any, NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from core.errors import InputError
from core.importers.job import ImportJob
from core.importers.messages import Message, advice, listing
from core.importers.sources import MAX_TEXT_BYTES, Source, wide_encoding
from core.limits import refuse_beyond
from core.storage import parse_json

# Each code page with the letters, beyond ASCII, of the languages written in it. Earlier entries win ties.
_ALPHABETS = {
    "cp1252": ("äöüßé", "àâçéèêëîïôùûüœ", "áéíóúñüªº", "áàâãçéêíóôõúªº", "àèéìòóùíïçú", "åäöéü", "æøåé"),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíľĺňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ"),
    "cp1254": ("çğıöşüâî",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž", "äöüõšž"),
    "latin_1": ("áðéíóúýþæö",),
    "cp850": ("äöüßé", "àâçéèêëîïôùûü", "áéíóúñü"),
    "mac_roman": ("äöüßé", "àâçéèêëîïôùûü", "áéíóúñü"),
}
_SCRIPTS = {"cp1251": "CYRILLIC", "cp1253": "GREEK", "cp1255": "HEBREW", "cp1256": "ARABIC", "cp874": "THAI"}
_CASELESS = ("cp1255", "cp1256", "cp874")  # almost any bytes pass for these
# The range of first bytes of each double-byte encoding's everyday characters.
_EVERYDAY_LEADS = {"gb18030": (0xB0, 0xD7), "cp932": (0x82, 0x98), "cp950": (0xA4, 0xC6), "cp949": (0xB0, 0xC8)}
_STREET_WORDS = re.compile("[路街道巷桥橋线線町丁通り号號东東西南北名点로길]|ул|просп|пер\\.|шоссе|οδός|רחוב|شارع|ถนน")
_PUNCTUATION = "\u00a0’‘“”„«»–—°·€№…（）、，・　ー"  # noqa: RUF001
_CANDIDATES = (*_ALPHABETS, *_EVERYDAY_LEADS, *_SCRIPTS)
_FEWEST_FOR_KOREAN = 8
_SAMPLE_BYTES = 20_000
_CHUNK_BYTES = 1 << 18
_MAX_TAG_BYTES = 20_000_000  # the parser scans an unfinished tag again with every chunk
_OnStart = Callable[[str, dict[str, str]], object]
_OnText = Callable[[str], object]


def decode(data: bytes, job: ImportJob) -> str:
    return data.decode(choose_encoding(data, job)).lstrip("\ufeff")


def choose_encoding(data: bytes, job: ImportJob) -> str:
    """Return an encoding in which `data` decodes: the marked one, the user's, or the best guess."""
    if marked := wide_encoding(data) or ("utf-8" if data.startswith(codecs.BOM_UTF8) or data.isascii() else None):
        if not _decodes(data, marked):
            raise InputError(f"the {marked.upper()} text is damaged or cut short")
        return marked
    choices = ("utf-8", *_CANDIDATES)
    chosen = job.options.encoding
    if chosen and _decodes(data, chosen):
        return job.decide("encoding", chosen, choices=choices)
    if _decodes(data, "utf-8"):
        return "utf-8"
    if chosen:
        job.refuse("encoding", f"the text is not in the encoding {chosen!r}", choices)
    text = data.decode("utf-8", "replace")
    if len(re.findall(r"[^\0-\x7f]", text)) > 5 * text.count("\ufffd"):  # nearly all of it is sound UTF-8
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise InputError(f"line {line}: the UTF-8 text is damaged or cut short here")
    cells = re.split(rb'[\s,;"]+', data[: 50 * _SAMPLE_BYTES])
    words = b" ".join(dict.fromkeys(word for word in cells if not word.isascii()))
    sample = words[:_SAMPLE_BYTES].rpartition(b" ")[0] if len(words) > _SAMPLE_BYTES else words
    scores = {name: _score(sample, name) for name in _CANDIDATES if _decodes(data, name)}
    best = max(scores, key=scores.__getitem__)
    if scores[best] < 0.5:
        job.refuse("encoding", "the text is not UTF-8, and its encoding is not recognised", choices)
    job.record("encoding", best, "guessed", choices)
    examples = listing(sample.decode(best, "replace").split(" ")[:3])
    remedy = Message("If these look wrong, ", advice("encoding"), f": {examples}")
    job.warn(f"The text is not UTF-8, and was read as {best}. ", remedy)
    return best


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding).encode()
    except (ValueError, LookupError):
        return False
    return True


def _score(sample: bytes, encoding: str) -> float:
    """Return about 1 if the sample reads like names in this encoding, and more if it has a word for a street."""
    text = sample.decode(encoding, "replace")
    runs = (run.strip(_PUNCTUATION) for run in re.split(r"[\0-@\[-`{-\x7f\u00a0’–]+", text))
    words = [run for run in runs if not run.isascii()]
    if not words:
        return 1.0
    if encoding in _ALPHABETS:
        return max(fmean(_is_written_in(word, alphabet) for word in words) for alphabet in _ALPHABETS[encoding])
    bonus = 0.5 * sum(bool(_STREET_WORDS.search(word.lower())) for word in words) / len(words)
    if encoding in _SCRIPTS:
        weight = 0.8 if encoding in _CASELESS else 0.9
        return weight * fmean(_is_in_script(word, _SCRIPTS[encoding]) for word in words) + bonus
    if encoding == "cp949" and len(set("".join(words))) >= _FEWEST_FOR_KOREAN:
        bonus += 0.01  # its range lies within that of Chinese, which this many characters would seldom keep to
    return 0.85 * sum(_everyday_share(word, encoding) for word in words) / len(words) + bonus


def _is_written_in(word: str, alphabet: str) -> bool:
    accented = [letter for letter in word.replace("İ", "I").lower() if not letter.isascii()]
    is_mostly_plain = len(accented) <= 0.75 * len(word) or len(word) == 1
    return is_mostly_plain and _has_usual_case(word) and all(letter in alphabet for letter in accented)


def _is_in_script(word: str, script: str) -> bool:
    return _has_usual_case(word) and all(unicodedata.name(letter, "").startswith(script) for letter in word)


def _has_usual_case(word: str) -> bool:
    return word[1:] == word[1:].lower() or word.replace("ß", "").isupper()


def _everyday_share(word: str, encoding: str) -> float:
    low, high = _EVERYDAY_LEADS[encoding]
    codes = [letter.encode(encoding, "replace") for letter in word if not letter.isascii()]
    lowest_trail = 0xA1 if encoding in ("gb18030", "cp949") else 0
    share = sum(len(code) == 2 and low <= code[0] <= high and code[1] >= lowest_trail for code in codes) / len(codes)
    return share / 2 if len(codes) < len(word) / 2 else share


def read_json(source: Source, job: ImportJob) -> Any:
    data = source.read()
    encoding = choose_encoding(data, job)
    document = parse_json(data if encoding.startswith("utf-") else data.decode(encoding).encode())
    if isinstance(document, dict) and str(document.get("format")).startswith("arcpatrol-"):
        raise InputError("this is one of ArcPatrol's own files, which is opened and not imported")
    return document


def stream_xml(source: Source, job: ImportJob, start: _OnStart, end: _OnText, text: _OnText | None = None) -> None:
    """Parse XML piece by piece, calling the handlers. Entity declarations are refused."""
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = text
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
        raise InputError(Message(f"line {parser.CurrentLineNumber}: ", error)) from error


def read_tree(source: Source, job: ImportJob) -> Element:
    """Return the whole XML document, with namespace prefixes dropped from its tags."""
    refuse_beyond(source.path.stat().st_size, MAX_TEXT_BYTES, f"bytes of {source.kind.value}")
    tree = TreeBuilder()

    def start(tag: str, attributes: dict[str, str]) -> None:
        tree.start(tag.rpartition(":")[2], attributes)

    stream_xml(source, job, start, lambda tag: tree.end(tag.rpartition(":")[2]), tree.data)
    return tree.close()


def _feed(parser: expat.XMLParserType, source: Source, job: ImportJob) -> None:
    size = source.path.stat().st_size
    fed = 0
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
