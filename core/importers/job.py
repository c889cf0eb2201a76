"""The state of one import: the user's options, its progress, and everything that the report will tell them."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from threading import Event
from typing import NoReturn, TypeVar

from core.errors import CancelledError
from core.importers.messages import Message, Part, advice, listing
from core.importers.options import CHOICES, NO_COLUMN, ChoiceNeededError, Guess, ImportOptions, RoadClass
from core.importers.raw import RuleKind

Progress = Callable[[float, str], None]  # takes the fraction done, and the name of the stage
_Item = TypeVar("_Item")
_ITEMS_PER_CHECK = 2_000
_FOREMOST = (
    *("layer", "crs", "axes", "datum", "xy_unit", "column:oneway", "code", "links"),
    *("column:length", "length_unit", "column:speed", "speed_unit", "column:name", "encoding", "column:class"),
)


class ImportJob:
    """One import in progress. Readers get the options from it, and leave their guesses and notes with it."""

    def __init__(self, options: ImportOptions, on_progress: Progress | None = None, stop: Event | None = None) -> None:
        self.options = options
        self.guesses: dict[str, Guess] = {}
        self.classes: tuple[RoadClass, ...] = ()
        self.skipped: Counter[str] = Counter()
        self.repairs: Counter[str] = Counter()
        self.rules: Counter[RuleKind] = Counter()
        self.rule_examples: dict[RuleKind, dict[str, None]] = {}
        self.unused_columns: list[str] = []
        self.warnings: list[str] = []
        self._on_progress = on_progress
        self._stop = stop
        self._low = self._high = self._done = 0.0
        self._stage = ""

    def begin(self, stage: str, until: float) -> None:
        """Start the stage that takes the progress bar from where the last one ended to `until`."""
        self._low, self._high = self._high, max(until, self._high)
        self._stage = stage
        self.advance(0.0)

    def advance(self, fraction: float = 0.0) -> None:
        if self._stop is not None and self._stop.is_set():
            raise CancelledError("the import was cancelled")
        if self._on_progress:
            self._done = max(self._done, self._low + (self._high - self._low) * min(fraction, 1.0))
            self._on_progress(self._done, self._stage)

    def each(self, items: Sequence[_Item]) -> Iterator[_Item]:
        """Yield the items, while reporting progress and checking for cancellation."""
        for first in range(0, len(items), _ITEMS_PER_CHECK):
            self.advance(first / len(items))
            yield from items[first : first + _ITEMS_PER_CHECK]

    def sorted_guesses(self) -> tuple[Guess, ...]:
        """Return the guesses with those that matter most first, and columns that were not found last."""

        def rank(guess: Guess) -> tuple[bool, int]:
            key = "code" if guess.key.startswith("code:") else guess.key
            place = _FOREMOST.index(key) if key in _FOREMOST else len(_FOREMOST)
            return guess.value == NO_COLUMN and key != "column:oneway", place

        return tuple(sorted(self.guesses.values(), key=rank))

    def warn(self, *parts: Part) -> None:
        if (warning := Message(*parts)) not in self.warnings:
            self.warnings.append(warning)

    def note_rule(self, rule: RuleKind | str, example: str = "", number: int = 1) -> None:
        """Count a rule of the road for the report. Plain text stands for a rule that was applied."""
        kind = RuleKind(rule) if isinstance(rule, str) else rule
        self.rules[kind] += number
        if example:
            self.rule_examples.setdefault(kind, {})[example] = None

    def note_unapplied(self, text: str, example: str = "") -> None:
        self.note_rule(RuleKind(text, is_applied=False), example)

    def warn_of_skipped(self) -> None:
        for what, number in (+self.skipped).items():
            self.warn(f"Skipped {what}: {number:,}.")

    def decide(self, key: str, guess: str, why: str = "", choices: Sequence[str] = ()) -> str:
        """Return the user's choice if they made one, or else the guess, and record which it was."""
        chosen = self.options.chosen(key)
        value, why = (guess, why) if chosen is None else (chosen, "your choice")
        self.record(key, value, why, choices)
        return value

    def record(self, key: str, value: str, why: str = "", choices: Sequence[str] = ()) -> None:
        self.guesses[key] = Guess(key=key, value=value, why=why, choices=tuple(choices) or CHOICES.get(key, ()))

    def ask(self, key: str, question: str, choices: Sequence[str] = ()) -> str:
        """Return the user's choice. Without one, stop the import with the question."""
        if self.options.chosen(key) is None:
            self.refuse(key, question, choices)
        return self.decide(key, "", choices=choices)

    def refuse(self, key: str, question: str, choices: Sequence[str] = (), remedy: str = "") -> NoReturn:
        """Stop the import with a question that the option `key` would answer."""
        self.record(key, "", choices=choices)
        options = listing(self.guesses[key].choices, most=25)
        setting = Message(advice(key, "NAME"), ",") if ":" in key else advice(key)
        raise ChoiceNeededError(question, remedy or Message(setting, f" with one of: {options}"))
