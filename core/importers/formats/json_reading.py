"""JSON in any encoding."""

from typing import Any

from core.errors import InputError
from core.importers.job import Job
from core.importers.sources import Source
from core.importers.tables.encodings import choose_encoding
from core.storage import parse_json


def read_json(source: Source, job: Job) -> Any:
    data = source.read()
    encoding = choose_encoding(data, job)
    document = parse_json(data if encoding.startswith("utf-") else data.decode(encoding).encode())
    if isinstance(document, dict) and str(document.get("format")).startswith("arcpatrol-"):
        raise InputError("this is one of ArcPatrol's own files, which is opened and not imported")
    return document
