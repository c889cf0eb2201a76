"""The Export menu."""

import dataclasses
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from threading import Event

from msgspec.structs import replace
from PySide6.QtWidgets import QProgressDialog

from core.errors import ArcPatrolError, CancelledError, NoPlanError
from core.storage import exists
from gui.features.export.formats import FORMATS, Format
from gui.features.export.options_dialog import OptionsDialog
from gui.shell.document import PlanStatus
from gui.shell.workbench import Workbench
from sim.exporters.handover import Handover
from sim.exporters.options import WINDOW_DEFAULTS

_REFUSALS = {
    PlanStatus.NONE: "There is no plan to export yet. Press Plan patrol first.",
    PlanStatus.OUTDATED: "The scenario has changed since this plan was made, so it cannot be exported. Plan again.",
    PlanStatus.BROKEN: "This plan breaks a rule, so it cannot be exported. Plan again.",
}
_ENDS_A_GROUP = ("pdf", "wpl", "csv")


class Exporting:
    def __init__(self, workbench: Workbench) -> None:
        self._workbench = workbench
        self._options = WINDOW_DEFAULTS
        menu = workbench.menus.add_submenu("export", "&Export", icon_name="export-variant", toolbar="Export")
        for name, kind in FORMATS.items():
            text = f"{kind.title}…" if kind.is_missions else f"{kind.title} ({_label(name)})…"
            shortcut = "Ctrl+E" if name == "pdf" else ""
            workbench.menus.add(
                "export", text, partial(self._begin, name), tip=kind.summary, shortcut=shortcut, menu=menu
            )
            if name in _ENDS_A_GROUP:
                menu.addSeparator()

    def _begin(self, name: str) -> None:
        workbench, kind = self._workbench, FORMATS[name]
        with self._telling_faults():
            if workbench.document.preview:
                raise NoPlanError("A search is running. Wait for it, or press Stop to keep the plan on the map.")
            if refusal := _REFUSALS.get(workbench.document.status):
                raise NoPlanError(refusal)
            kind.check_fits(workbench.document.scenario)
            crews = [crew.name for crew in workbench.document.scenario.crews]
            self._options = dataclasses.replace(self._options, truck=None)
            if not kind.settings and len(crews) == 1:
                self._export(name)
                return
            dialog = OptionsDialog(workbench, kind, self._options, crews)
            dialog.accepted.connect(lambda: self._export(name, dialog))
            dialog.finished.connect(dialog.deleteLater)
            dialog.open()

    def _export(self, name: str, dialog: OptionsDialog | None = None) -> None:
        kind, document = FORMATS[name], self._workbench.document
        assert document.plan
        with self._telling_faults():
            self._options = dialog.options() if dialog else self._options
            scenario = replace(document.scenario, name=document.title)
            hand_over = partial(Handover.of, scenario, document.plan, self._options, document.risk)
            if path := self._ask_path(name):
                self._start(kind, hand_over, path)

    def _start(self, kind: Format, hand_over: Callable[[], Handover], path: Path) -> None:
        """`hand_over` checks and replays the plan, which for a city takes seconds, so it is part of the job."""
        workbench = self._workbench

        def work(show: Callable[..., None], stop: Event) -> list[str]:
            def report(fraction: float) -> None:
                if stop.is_set():
                    raise CancelledError
                show(round(99 * fraction))

            return kind.export(hand_over(), path, report)

        def tell(notes: list[str]) -> None:
            workbench.notify(f"Exported to {path}")
            if notes:
                workbench.prompts.tell("\n\n".join([f"Exported to {path}.", *notes]))

        dialog = QProgressDialog(f"{kind.title}: exporting…", "Cancel", 0, 100, workbench)
        dialog.setWindowTitle("Export")
        dialog.setMinimumDuration(300)
        dialog.setValue(0)  # starts the wait, for a format that reports no progress
        job = workbench.jobs.start(work, tell, on_progress=dialog.setValue, on_end=dialog.deleteLater)
        dialog.canceled.connect(job.cancel)

    def _ask_path(self, name: str) -> Path | None:
        prompts, kind = self._workbench.prompts, FORMATS[name]
        if not kind.is_missions:
            crew = "" if self._options.truck is None else f" truck {self._options.truck + 1}"
            suggestion = f"{self._workbench.document.title}{crew} {kind.title.split()[0].lower()}.{name}"
            return prompts.save_path(f"Export as {_label(name)}", f"{_label(name)} (*.{name})", suggestion)
        folder = prompts.folder_path("Choose a folder for the missions")
        if (
            folder
            and exists(folder)
            and any(folder.glob("sortie-*-drone-*"))
            and not prompts.ask("Replace the missions in this folder?", "Replace")
        ):
            return None
        return folder

    @contextmanager
    def _telling_faults(self) -> Iterator[None]:
        try:
            yield
        except ArcPatrolError as error:
            self._workbench.prompts.error(error)


def _label(name: str) -> str:
    return "GeoJSON" if name == "geojson" else name.upper()
