"""The controls that set up a study."""

import math
import re

from PySide6.QtWidgets import QCheckBox, QComboBox, QDoubleSpinBox, QLineEdit, QSpinBox, QWidget

from core.errors import InputError
from core.search.options import ALGORITHMS, DEFAULT_ALGORITHM
from core.study.design import COMPARISON_RUNS, MAX_RUNS, SWEEP_RUNS, Design, usual_seconds
from core.study.settings import SETTINGS, Setting
from gui.shell.document import Document, PlanStatus
from gui.widgets.parts import column, label, plain_tip

_QUESTIONS = {
    "drones": "How many drones do I need?",
    "trucks": "How many trucks do I need?",
    "drone-speed": "Would faster drones help?",
    "flight-time": "Would longer flights help?",
    "truck-speed": "How does the truck's speed matter?",
    "": "Which algorithm plans best?",
}


class StudyForm(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.question = QComboBox()
        for name, words in _QUESTIONS.items():
            self.question.addItem(words, name)
        self.values = QLineEdit()
        self.values.setToolTip(plain_tip("The values to try, with spaces between"))
        self.algorithms = {name: QCheckBox(name) for name in ALGORITHMS}
        self.runs = QSpinBox(minimum=1, maximum=MAX_RUNS)
        self.runs.setToolTip(plain_tip("Searches with different seeds, whose best, mean and spread are shown"))
        self.seconds = QDoubleSpinBox(minimum=0.1, maximum=3600, decimals=1, suffix=" s")
        self.seconds.setToolTip(plain_tip("The paper's algorithms run their 1,000 iterations instead"))
        self._values_title = label("", "heading")
        groups = (
            column(label("Question", "heading"), self.question),
            column(self._values_title, self.values),
            column(label("Algorithms", "heading"), *self.algorithms.values()),
            column(label("Runs of each", "heading"), self.runs),
            column(label(f"Search time of a run of {DEFAULT_ALGORITHM}", "heading"), self.seconds),
        )
        for field, name in (
            (self.question, "Question"),
            (self.values, "Values"),
            (self.runs, "Runs"),
            (self.seconds, "Search time"),
        ):
            field.setAccessibleName(name)
        self.setLayout(column(*groups, spacing=14))
        self.question.currentIndexChanged.connect(self._suggest)
        self.suit()

    @property
    def setting(self) -> Setting | None:
        return SETTINGS.get(self.question.currentData())

    def suit(self) -> None:
        """Offer values and a search time that fit the open scenario."""
        self.seconds.setValue(usual_seconds(self._document.scenario))
        self._suggest()

    def design(self) -> Design:
        document = self._document
        return Design(
            instances={document.title: document.scenario},
            algorithms=tuple(name for name, box in self.algorithms.items() if box.isChecked()),
            runs=self.runs.value(),
            setting=self.setting,
            values=_numbers(self.values.text()) if self.setting else (0,),
            seconds=self.seconds.value(),
            known_plan=document.plan if document.status is PlanStatus.VALID else None,
        )

    def _suggest(self) -> None:
        setting = self.setting
        for widget in (self._values_title, self.values):
            widget.setVisible(setting is not None)
        if setting:
            self._values_title.setText(setting.heading)
            self.values.setText("  ".join(f"{value:g}" for value in setting.usual_values(self._document.scenario)))
        for name, box in self.algorithms.items():
            box.setChecked(name == DEFAULT_ALGORITHM or setting is None)
        self.runs.setValue(SWEEP_RUNS if setting else COMPARISON_RUNS)


def _numbers(text: str) -> tuple[float, ...]:
    """A comma parts values, unless spaces or semicolons already do: then "32,5" is a decimal."""
    words = re.split(r",?[\s;]+", text.strip(" ,;"))
    numbers = []
    for word in words if len(words) > 1 else filter(None, words[0].split(",")):
        try:
            numbers.append(float(word.replace(",", ".")))
        except ValueError:
            numbers.append(math.nan)
        if not math.isfinite(numbers[-1]):
            raise InputError(f"{word!r} is not a number; write the values with spaces between them, as in 2 3 4")
    return tuple(numbers)
