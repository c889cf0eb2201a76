"""The open work: a scenario, its plan, the selection and the history of edits."""

from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from core.model.digest import scenario_digest
from core.model.geometry import Geometry
from core.model.plan import Plan
from core.model.scenario import BLANK, Scenario
from core.validation import check_plan, reference_faults
from core.validation.coverage import CollectedValue, planned_yield
from sim.analysis.risk import Risk


class PlanStatus(Enum):
    NONE = auto()
    VALID = auto()
    PARTIAL = auto()  # breaks no rule, but leaves out tasks that nothing can serve
    BROKEN = auto()
    OUTDATED = auto()


@dataclass(frozen=True)
class Selection:
    roads: frozenset[str] = frozenset()
    nodes: frozenset[str] = frozenset()
    zones: frozenset[str] = frozenset()

    def __bool__(self) -> bool:
        return bool(self.roads or self.nodes or self.zones)

    def __or__(self, other: "Selection") -> "Selection":
        return Selection(self.roads | other.roads, self.nodes | other.nodes, self.zones | other.zones)

    def __xor__(self, other: "Selection") -> "Selection":
        return Selection(self.roads ^ other.roads, self.nodes ^ other.nodes, self.zones ^ other.zones)

    def within(self, scenario: Scenario) -> "Selection":
        return Selection(
            frozenset(road for road in self.roads if road in scenario.road_by_id),
            frozenset(node for node in self.nodes if node in scenario.node_by_id),
            self.zones & {zone.id for zone in scenario.no_fly_zones},
        )


@dataclass(frozen=True)
class _Verdict:
    status: PlanStatus = PlanStatus.NONE
    faults: tuple[str, ...] = ()
    can_show: bool = False
    shift: CollectedValue | None = None


def _judge(scenario: Scenario, digest: str, plan: Plan) -> _Verdict:
    faults = tuple(check_plan(scenario, plan, allow_left_out=True))
    if plan.scenario_digest and plan.scenario_digest != digest:
        status = PlanStatus.OUTDATED
    elif faults:
        status = PlanStatus.BROKEN
    else:
        status = PlanStatus.PARTIAL if plan.left_out else PlanStatus.VALID
    shift = None if faults else planned_yield(scenario, plan)
    return _Verdict(status, faults, not (faults and reference_faults(scenario, plan)), shift)


class Document(QObject):
    """Every attribute is already up to date when any signal is sent."""

    replaced = Signal()  # other work was opened; scenario_changed and plan_changed follow
    scenario_changed = Signal()
    plan_changed = Signal()  # the plan, its status, or the scenario under a shown plan
    risk_changed = Signal()  # `risk` or `what_if_risk`, while the plan stays
    preview_changed = Signal()
    selection_changed = Signal()
    history_changed = Signal()  # what can be undone or redone, or whether the work is saved

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.undo_stack = QUndoStack(self)
        self.undo_stack.indexChanged.connect(self.history_changed)
        self.undo_stack.cleanChanged.connect(self.history_changed)
        self.scenario = BLANK
        self.path: Path | None = None
        self.plan: Plan | None = None
        self.preview: Plan | None = None
        self.selection = Selection()
        self._verdict = _Verdict()
        self._verdicts: dict[str, _Verdict] = {}  # by scenario digest, so that undo brings a plan back
        self._planned_for: Scenario | None = None
        self._saved_plan: Plan | None = None
        self._risk: Risk | None = None
        self.what_if_risk: Risk | None = None

    @property
    def status(self) -> PlanStatus:
        return self._verdict.status

    @property
    def faults(self) -> tuple[str, ...]:
        return self._verdict.faults

    @property
    def shown_plan(self) -> Plan | None:
        """The plan, unless it cannot be drawn on this scenario or an edit has overtaken it."""
        return self.plan if self._verdict.can_show else None

    @property
    def has_usable_plan(self) -> bool:
        return self.status in (PlanStatus.VALID, PlanStatus.PARTIAL)

    @property
    def shift(self) -> CollectedValue | None:
        """What the plan makes of a shift's optional roads."""
        return self._verdict.shift

    @property
    def risk(self) -> Risk | None:
        """That of a usable plan, once its stress test is in."""
        return self._risk if self.has_usable_plan else None

    @property
    def has_unsaved_plan(self) -> bool:
        return self.has_usable_plan and self.plan is not self._saved_plan

    @property
    def title(self) -> str:
        return self.scenario.name or (self.path.stem if self.path else "Untitled")

    @property
    def is_modified(self) -> bool:
        return not self.undo_stack.isClean() or self.has_unsaved_plan

    def load(
        self, scenario: Scenario, plan: Plan | None = None, *, path: Path | None = None, saved: bool = True
    ) -> None:
        _ = scenario.geometry  # may refuse, and must do so before the open work is gone
        self._take_plan(scenario, plan)
        self.scenario, self.path, self._saved_plan = scenario, path, plan
        self.preview, self.selection = None, Selection()
        self.undo_stack.clear()
        if saved:
            self.undo_stack.setClean()  # clearing a stack that is empty already leaves it as it was
        else:
            self.undo_stack.resetClean()
        signals = self.replaced, self.scenario_changed, self.plan_changed, self.preview_changed, self.selection_changed
        for signal in signals:
            signal.emit()
        self.history_changed.emit()

    def edit(self, words: str, scenario: Scenario) -> None:
        """Make `scenario` current, as one step that can be undone; `words` follow "Undo" in the menu."""
        if _fields(scenario) != _fields(self.scenario):
            self._measure(scenario)
            self.undo_stack.push(_Edit(self, words, scenario))

    def set_plan(self, plan: Plan | None, *, saved: bool = False) -> None:
        self._take_plan(self.scenario, plan)
        had_preview, self.preview = self.preview is not None, None
        if saved:
            self._saved_plan = plan
        self.plan_changed.emit()
        if had_preview:
            self.preview_changed.emit()
        self.history_changed.emit()

    def go_back(self, words: str, scenario: Scenario, plan: Plan) -> None:
        """Take up an earlier plan, and if it needs it, its scenario too, as an edit."""
        if scenario_digest(scenario) != scenario_digest(self.scenario):
            self.undo_stack.push(_Edit(self, words, scenario, plan))
        if self.plan is not plan:
            self.set_plan(plan)

    def set_risk(self, risk: Risk) -> None:
        self._risk = risk
        self.risk_changed.emit()

    def set_what_if_risk(self, risk: Risk | None) -> None:
        """What goes wrong in the what-if that is being replayed."""
        if risk != self.what_if_risk:
            self.what_if_risk = risk
            self.risk_changed.emit()

    def set_preview(self, plan: Plan | None) -> None:
        """The best plan so far of a running search."""
        if plan is not self.preview:
            self.preview = plan
            self.preview_changed.emit()

    def select(self, selection: Selection) -> None:
        if selection != self.selection:
            self.selection = selection
            self.selection_changed.emit()

    def mark_saved(self, path: Path) -> None:
        self.path, self._saved_plan = path, self.plan
        self.undo_stack.setClean()
        self.history_changed.emit()

    def mark_plan_saved(self) -> None:
        self._saved_plan = self.plan
        self.history_changed.emit()

    def _take_plan(self, scenario: Scenario, plan: Plan | None) -> None:
        digest = scenario_digest(scenario) if plan else ""
        self._verdict = _judge(scenario, digest, plan) if plan else _Verdict()
        self.plan, self._verdicts, self._risk = plan, {digest: self._verdict}, None
        self._planned_for = scenario if self.has_usable_plan else None

    def _measure(self, scenario: Scenario) -> None:
        """Work out its geometry, which may refuse it; most edits leave the network alone, and can keep the last."""
        if "geometry" in vars(scenario):
            return
        old = self.scenario
        same_network = scenario.nodes is old.nodes and scenario.roads is old.roads and scenario.crs == old.crs
        is_same = same_network and scenario.fleet.truck_speed_kmh == old.fleet.truck_speed_kmh
        vars(scenario)["geometry"] = old.geometry if is_same else Geometry(scenario, before=old)

    def _verdict_on(self, scenario: Scenario, plan: Plan) -> _Verdict:
        if self._planned_for and _plainly_differ(scenario, self._planned_for):  # spares a city's digest
            return _Verdict(PlanStatus.OUTDATED)
        digest = scenario_digest(scenario)
        if digest == plan.scenario_digest and digest not in self._verdicts:
            self._verdicts[digest] = _judge(scenario, digest, plan)
        return self._verdicts.get(digest, _Verdict(PlanStatus.OUTDATED))

    def _show(self, scenario: Scenario, its_plan: Plan | None) -> None:
        self._measure(scenario)
        verdict, selection, had_preview = self._verdict, self.selection, self.preview is not None
        self.scenario, self.selection, self.preview = scenario, selection.within(scenario), None
        if self.plan:
            self._verdict = self._verdict_on(scenario, self.plan)
        if its_plan and not self.has_usable_plan:
            self._take_plan(scenario, its_plan)
        self.scenario_changed.emit()
        if self._verdict != verdict or verdict.can_show:
            self.plan_changed.emit()
        if had_preview:
            self.preview_changed.emit()
        if self.selection != selection:
            self.selection_changed.emit()


def _plainly_differ(one: Scenario, other: Scenario) -> bool:
    return one.fleet != other.fleet or one.nodes != other.nodes or one.task_by_road != other.task_by_road


def _fields(scenario: Scenario) -> dict:
    return {name: getattr(scenario, name) for name in Scenario.__struct_fields__}


class _Edit(QUndoCommand):
    """Swaps the document's scenario for the one it holds, and brings back the plan that went with that one.

    It holds fields rather than a scenario, whose cached geometry would make a long history heavy.
    """

    def __init__(self, document: Document, words: str, scenario: Scenario, plan: Plan | None = None) -> None:
        super().__init__(words)
        self._document = document
        self._held: Scenario | dict = scenario
        self._plan = plan

    def redo(self) -> None:
        document, held, plan = self._document, self._held, self._plan
        self._held, self._plan = _fields(document.scenario), document.plan if document.has_usable_plan else None
        document._show(Scenario(**held) if isinstance(held, dict) else held, plan)

    def undo(self) -> None:
        self.redo()
