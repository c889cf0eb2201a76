"""Reads one-way codes. Each producer has its own, so the user is asked about those that could mean two things."""

import re
from collections import Counter

from core.importers.job import ImportJob
from core.importers.messages import Message, Setting, advice, listing
from core.importers.options import DIRECTIONS, NO_COLUMN
from core.importers.schema import columns
from core.importers.schema.osm_tags import ONEWAY_VALUES, common_direction
from core.importers.schema.records import NO, YES, Records, as_flag, listed
from core.text.units import pluralise

_WORDS = {
    "along": f"""{YES} ft fromto forward fwd ab oneway positive indirection direct sensdirect
        along with withdigitizing onewaydigitizingdirection 单行 单向 正向 一方通行""",
    "against": """tf tofrom backward reverse reversed ba negative inoppositedirection inverse sensinverse
        against againstdigitizing onewayagainstdigitizingdirection 反向 逆向""",
    "both": f"{NO} b both bothways bothdirections twoway tw 2way bidirectional bi doublesens beide 双向 双行 雙向",
    "closed": "closed neither",
}
_MEANINGS = {word: direction for direction, words in _WORDS.items() for word in words.split()}
_POINTS = ("n", "s", "e", "w", "ne", "nw", "se", "sw", "north", "south", "east", "west")
_COMPASS = {point + suffix for point in _POINTS for suffix in ("", "b", "bound")}
_SAYS_TWO_WAY = ("twoway", "istwoway", "bidirectional")
_TELLING_CODES = {"ft", "tf", "fromto", "tofrom", "oneway", "twoway", "against"}  # under whatever heading
_OTHER_TRAFFIC = re.compile("bic|bik|cycl|bus|psv|foot|ped|conditional")
_BARRING_COST = 1_000_000  # osm2po writes this where pgRouting has a negative cost
_STRAY_SHARE = 0.02  # so few unknown values are slips, and not codes
_MOST_CODES = 12


def is_arc_column(column: str | None) -> bool:
    """Return whether the column, like GMNS's `directed`, marks a row as one direction and not a one-way street."""
    return column is not None and "directed" in columns.squash(column)


def pick_column(records: Records, candidates: list[str], job: ImportJob) -> str | None:
    remaining = [column for column in candidates if not _OTHER_TRAFFIC.search(columns.squash(column))]
    remaining = [column for column in remaining if any(row.get(column) not in (None, "") for row in records.rows)]
    for column in [c for c in remaining if columns.likeliest([c], "oneway")]:
        values = set(map(columns.squash, set(records.texts(column)))) - {""}
        if len(values & _COMPASS) > 1 and values <= _COMPASS | {"b", "both"}:
            job.warn(f"The column {column} holds compass directions, which were not read as one-way rules.")
            remaining.remove(column)
    guess, why = columns.likeliest(remaining, "oneway"), ""
    guess = guess or next((c for c in remaining if "oneway" in columns.squash(c) and ":" not in c), None)
    coded = next((column for column in remaining if _holds_codes(records, column)), None)
    # Where one column says whether a street is one-way and another says which way, the second tells all.
    if coded and (guess is None or (is_yes_or_no(records.texts(guess)) and "tf" in _codes_in(records, coded))):
        guess, why = coded, "by its values"
    return columns.pick(job, records.columns, "oneway", guess, why)


def by_costs(records: Records, candidates: list[str], job: ImportJob) -> list[str] | None:
    """Return each row's direction by pgRouting's costs, where a negative one bars the way, or None if it has none."""
    guesses = {role: columns.likeliest(candidates, role) for role in ("cost", "reverse_cost")}
    is_negative = any(text.startswith("-") for text in records.texts(guesses["cost"]))
    if not (guesses["reverse_cost"] or is_negative or any(job.options.chosen(f"column:{role}") for role in guesses)):
        return None
    there, back = (columns.pick(job, records.columns, *guess, "negative bars the way") for guess in guesses.items())
    if not (there or back):
        return None
    found = []
    for cost, reverse in zip(records.numbers(there, job), records.numbers(back, job), strict=True):
        along, against = (0 <= (value or 0) < _BARRING_COST for value in (cost, reverse))
        against = along if back is None else against
        found.append(("both" if against else "along") if along else "against" if against else "closed")
    return found


def is_yes_or_no(texts: list[str]) -> bool:
    return all(as_flag(text) is not None for text in set(texts))


def _codes_in(records: Records, column: str) -> set[str]:
    """Return the one-way codes in the column, or an empty set if it holds anything else."""
    codes = set()
    for row in records.rows:
        code = columns.squash(str(row.get(column) or "")[:60])
        if code not in _MEANINGS and code not in ("f", "t", ""):
            return set()
        codes.add(code)
    return codes - {""}


def _holds_codes(records: Records, column: str) -> bool:
    codes = _codes_in(records, column)
    is_feet = codes == {"ft"} and "unit" in columns.squash(column)
    return (bool(codes & _TELLING_CODES) and not is_feet) or codes >= {"f", "t", "b"}


def read_codes(texts: list[str], column: str, blank: str, job: ImportJob) -> dict[str, str]:
    """Return a direction for each of the column's values, keyed by its lower-case spelling."""
    counts = Counter(map(str.casefold, texts))
    spelling = {text.casefold(): text for text in reversed(texts)}
    if len(counts) > _MOST_CODES and sum(n for _, n in counts.most_common(_MOST_CODES)) < 0.9 * len(texts):
        key = "column:oneway"
        question = f"the column {column} has {len(counts):,} different values, too many for one-way codes"
        job.refuse(key, question, job.guesses[key].choices)
    meanings = {code: _usual_meaning(spelling[code], counts, column) if code else blank for code in counts}
    unknown = [code for code in counts if not meanings[code] and job.options.chosen(f"code:{code}") is None]
    are_stray = sum(counts[code] for code in unknown) <= _STRAY_SHARE * len(texts)
    codes = {}
    for rank, (code, number) in enumerate(counts.most_common()):
        key = f"code:{spelling[code]}"
        guess = meanings[code] or ("both" if are_stray else "")
        codes[code] = job.options.chosen(key) or guess
        if rank < _MOST_CODES or (code in unknown and not are_stray):
            job.record(key, codes[code], pluralise(number, "line"), DIRECTIONS)
    values = listing([f"{spelling[code]!r} ({counts[code]:,})" for code in unknown])
    if unknown and not are_stray:
        each = f" VALUE=DIRECTION for each, with {', '.join(DIRECTIONS[:-1])} or {DIRECTIONS[-1]}, or "
        remedy = Message(advice("code"), each, Setting("column:oneway", NO_COLUMN))
        question = f"it is unclear what {values} mean in the column {column}"
        job.refuse(f"code:{spelling[unknown[0]]}", question, DIRECTIONS, remedy)
    if unknown:
        remedy = Message(Setting("code"), " changes that.")
        job.warn(f"Unknown values in the column {column} were read as two-way: {values}. ", remedy)
    return codes


def _usual_meaning(text: str, counts: Counter[str], column: str) -> str | None:
    code = text.casefold()
    if (parts := listed(text)) != [text]:  # a merged edge is one-way if any part of it is
        meanings = [_usual_meaning(part, counts, column) if part else "both" for part in parts]
        return None if None in meanings else common_direction(*filter(None, meanings))
    if columns.squash(column) in _SAYS_TWO_WAY:
        return {True: "both", False: "along", None: None}[as_flag(code)]
    if is_arc_column(column) and as_flag(code) is not None:
        return "along" if as_flag(code) else "both"
    if code in ("f", "t"):
        if "b" in counts:  # from and to, as Geofabrik writes them
            return {"f": "along", "t": "against"}[code]
        is_boolean = text.islower() or columns.squash(column) == "isoneway"  # PostgreSQL writes t and f
        return {"f": "both", "t": "along"}[code] if is_boolean else None
    if code == "n" and {"ft", "tf"} & counts.keys() and counts["n"] < counts["b"] + counts[""]:
        return "closed"  # Esri's "no travel"
    others = sum(number for other, number in counts.items() if other.isdigit() and other not in ("0", "1"))
    if code in ("0", "1") and others > _STRAY_SHARE * counts.total():
        return None  # with codes such as 1, 2 and 3, any of them may mean two-way
    return ONEWAY_VALUES.get(code) or _MEANINGS.get(columns.squash(code))
