"""Says what each new plan changed, offers the recent ones, and keeps an overtaken plan dimly on the map."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction

from gui.features.comparing.layer import OldPlanLayer, Outline, outline_of
from gui.features.comparing.recent import RecentPlans, Version
from gui.shell.workbench import Workbench
from gui.widgets.parts import button, frame, label, row, sentence


class Comparing:
    def __init__(self, workbench: Workbench) -> None:
        self._workbench, self._document = workbench, workbench.document
        self.recent, self.layer = RecentPlans(), OldPlanLayer()
        self._outlines: dict[Version, Outline | None] = {}  # None while it is being traced
        self._entries: list[QAction] = []
        self._menu = workbench.menus.add_submenu("plan", "Compare", icon_name="compare-horizontal")
        self._menu.aboutToShow.connect(self._list_plans)
        tip = "Draw the plan before in grey, under this one"
        self._underlay = workbench.menus.add(
            "plan", "Show the plan before on the map", lambda _: self._draw(), tip=tip, checked=False, menu=self._menu
        )
        self._menu.addSeparator()
        self._change = label(role="muted", wrap=True)
        compare = button("Compare  ", lambda: None, tip="Flip between the recent plans, or see the last under this one")
        compare.setMenu(self._menu)
        line = row(self._change, compare)
        line.setStretch(0, 1)
        line.setAlignment(compare, Qt.AlignmentFlag.AlignTop)
        line.setContentsMargins(12, 0, 12, 8)
        self._panel = frame(line)
        workbench.sidebar.set_panel(3, self._panel)
        workbench.map.add_layer(self.layer)
        document = self._document
        document.replaced.connect(self._forget)
        for signal in (document.plan_changed, document.risk_changed, document.preview_changed):
            signal.connect(self._follow_plan)
        document.scenario_changed.connect(self._draw)
        self._follow_plan()

    def _forget(self) -> None:
        self.recent = RecentPlans()
        self._underlay.setChecked(False)

    def _follow_plan(self) -> None:
        document, recent = self._document, self.recent
        if document.plan and document.has_usable_plan:
            recent.turn_to(document.scenario, document.plan, document.shift, document.risk)
        self._trace()
        is_settled = document.has_usable_plan and document.preview is None
        change = recent.change() if is_settled else ""
        self._change.setText(change and sentence(change))
        self._panel.setVisible(bool(change))
        self._menu.menuAction().setEnabled(len(recent.versions) > 1)
        self._draw()

    def _trace(self) -> None:
        """Ahead of need and in the background, so that the first edit to a district's plan is not held up."""
        wanted = [version for version in (self.recent.before, self.recent.current) if version]
        for version in wanted:
            if version not in self._outlines:
                work = partial(outline_of, version.scenario, version.plan)
                self._workbench.jobs.start(lambda *_, work=work: work(), partial(self._keep, version))
        self._outlines = {version: self._outlines.get(version) for version in wanted}

    def _keep(self, version: Version, outline: Outline) -> None:
        if version in self._outlines:
            self._outlines[version] = outline
            self._draw()

    def _draw(self) -> None:
        document, recent, version, caption = self._document, self.recent, None, ""
        if document.has_usable_plan and self._underlay.isChecked() and recent.before:
            version, caption = recent.before, f"Plan {recent.before.number}"
        elif recent.current and document.plan is recent.current.plan and not document.shown_plan:
            version, caption = recent.current, "Last plan: out of date"
        outline = self._outlines.get(version) if version and document.preview is None else None
        if version and outline:
            outline = self._outlines[version] = outline.on(document.scenario.geometry.plane)
        self.layer.show(outline, caption)

    def _list_plans(self) -> None:
        for entry in self._entries:
            self._menu.removeAction(entry)
            entry.deleteLater()
        self._entries = []
        for version in reversed(self.recent.versions):
            is_open = version is self.recent.current and self._document.has_usable_plan
            entry = QAction(version.figures, self._menu, checkable=True, checked=is_open)
            entry.setToolTip("Go back to this plan, and to the scenario as it then was. That can be undone")
            entry.triggered.connect(lambda _, version=version: self._flip_to(version))
            self._entries.append(entry)
        self._menu.addActions(self._entries)

    def _flip_to(self, version: Version) -> None:
        self._workbench.finish_typing()
        self._workbench.plan_opening.emit()
        self._document.go_back(f"Go back to plan {version.number}", version.scenario, version.plan)
