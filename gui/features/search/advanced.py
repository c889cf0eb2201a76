"""The search's settings, and the dialog that edits them."""

from dataclasses import dataclass, field, replace
from enum import Enum, auto

from PySide6.QtWidgets import QCheckBox, QDialog, QDialogButtonBox, QWidget

from core.errors import InputError
from core.model.plan import Plan
from core.search.options import DEFAULT_ALGORITHM, SearchOptions, available_cores
from gui.widgets.fields import Choice, NumberField, form
from gui.widgets.parts import column, dialog_buttons, label, plain_tip, sentence

_ALGORITHMS = {
    DEFAULT_ALGORITHM: "ArcPatrol (recommended)",
    "paper-lns-sa": "Paper: LNS-SA",
    "paper-sa": "Paper: simulated annealing",
    "paper-tabu": "Paper: tabu search",
    "paper-vns": "Paper: variable neighbourhoods",
}
_ANNEALERS = ("paper-lns-sa", "paper-sa")
_AUTOMATIC, _SECONDS, _ITERATIONS = "Automatically", "After a time", "After a number of iterations"


class LastPlan(Enum):
    """How a search uses the last plan."""

    KEEP = auto()
    IMPROVE = auto()  # any sortie may change
    IGNORE = auto()


@dataclass(frozen=True)
class SearchSettings:
    options: SearchOptions = field(default_factory=SearchOptions)
    steady: bool = True

    def for_run(self, last_plan: Plan | None, use: LastPlan) -> SearchOptions:
        """Return the options for one search. The paper's algorithms always start afresh, as in the paper."""
        start = last_plan if self.options.algorithm == DEFAULT_ALGORITHM and use is not LastPlan.IGNORE else None
        steady = self.steady and start is not None and use is LastPlan.KEEP
        return replace(self.options, start=start, steady=steady, skip_impossible=True)

    def describe(self) -> str:
        """Return how these settings differ from the usual ones."""
        options = self.options
        parts = [
            options.algorithm != DEFAULT_ALGORITHM and _ALGORITHMS[options.algorithm],
            options.seconds and f"{options.seconds:g} s of search",
            options.iterations and f"{options.iterations:,} iterations",
            not self.steady and "Any sortie may change",
        ]
        return " · ".join(part for part in parts if isinstance(part, str))


class AdvancedDialog(QDialog):
    def __init__(self, parent: QWidget, settings: SearchSettings) -> None:
        super().__init__(parent)
        self.settings = settings
        self.setWindowTitle("Advanced planning")
        self.algorithm = Choice(_ALGORITHMS.values(), lambda _: self._refresh())
        self.budget = Choice((_AUTOMATIC, _SECONDS, _ITERATIONS), lambda _: self._refresh())
        self.seconds = NumberField(low=0.1, high=86_400, decimals=1, step=5, unit="s")
        self.iterations = NumberField(low=1, step=1000, tip="The same iterations, seed and cores give the same plan")
        self.hot, self.cold = (NumberField(low=0.0001, high=1e6, decimals=4, unit="h") for _ in range(2))
        self.seed = NumberField(tip="Another seed gives the search other luck")
        self.threads = NumberField(high=min(available_cores(), 256), lowest_means="All")
        self.steady = QCheckBox("Change as little of the last plan as possible")
        self.steady.setToolTip(plain_tip("Otherwise any sortie may change, however little that gains"))
        fields = form(
            {
                "Stop": self.budget,
                "Search time": self.seconds,
                "Iterations": self.iterations,
                "Seed": self.seed,
                "Processor cores": self.threads,
                "Algorithm": self.algorithm,
                "Start temperature": self.hot,
                "End temperature": self.cold,
            }
        )
        self._fault = label(role="danger", wrap=True)
        buttons = dialog_buttons(self)
        reset = buttons.addButton("Reset", QDialogButtonBox.ButtonRole.ResetRole)
        reset.clicked.connect(lambda: self._show(SearchSettings()))
        self.setLayout(column(self.steady, fields, self._fault, buttons, margin=16, spacing=10))
        self._show(settings)

    def accept(self) -> None:
        budget = self.budget.currentText()
        for number in self.findChildren(NumberField):
            number.interpretText()
        try:
            if self.cold.value() > self.hot.value():
                raise InputError("the end temperature cannot be above the start temperature")
            options = SearchOptions(
                algorithm=self._algorithm(),
                seconds=self.seconds.value() if budget == _SECONDS else None,
                iterations=round(self.iterations.value()) if budget == _ITERATIONS else None,
                seed=round(self.seed.value()),
                threads=round(self.threads.value()) or None,
                start_temperature_h=self.hot.value(),
                end_temperature_h=self.cold.value(),
            )
        except InputError as error:
            self._fault.setText(sentence(str(error)))
            return
        self.settings = SearchSettings(options, self.steady.isChecked())
        super().accept()

    def _algorithm(self) -> str:
        return list(_ALGORITHMS)[self.algorithm.currentIndex()]

    def _show(self, settings: SearchSettings) -> None:
        options = settings.options
        self.algorithm.show_value(_ALGORITHMS[options.algorithm])
        self.budget.show_value(_SECONDS if options.seconds else _ITERATIONS if options.iterations else _AUTOMATIC)
        self.seconds.show_value(options.seconds or 30)
        self.iterations.show_value(options.iterations or 1000)
        self.hot.show_value(options.start_temperature_h)
        self.cold.show_value(options.end_temperature_h)
        self.seed.show_value(options.seed)
        self.threads.show_value(options.threads or 0)
        self.steady.setChecked(settings.steady)
        self._refresh()

    def _refresh(self) -> None:
        algorithm = self._algorithm()
        budget = self.budget.currentText()
        self.seconds.setEnabled(budget == _SECONDS)
        self.iterations.setEnabled(budget == _ITERATIONS)
        for temperature in (self.hot, self.cold):
            temperature.setEnabled(algorithm in _ANNEALERS)
        for ours_only in (self.threads, self.steady):
            ours_only.setEnabled(algorithm == DEFAULT_ALGORITHM)
