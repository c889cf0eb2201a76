"""Keeping a sortie, moving its launch or recovery, and releasing it."""

from collections.abc import Callable
from functools import partial

from msgspec.structs import replace

from core.editing.kept import as_flown, keep, kept_with, pinned, release
from core.errors import InputError
from core.model.digest import scenario_digest
from core.model.kept import KeptSortie
from core.model.numbering import sortie_numbers
from core.model.scenario import Scenario
from core.network.service import Service
from core.wording import count, place_name
from gui.drawing.map.view import Spot
from gui.shell.workbench import Workbench
from gui.widgets.context_menu import ContextMenu
from gui.widgets.parts import sentence


class SortieOrders:
    def __init__(self, workbench: Workbench) -> None:
        self._workbench, self._document = workbench, workbench.document
        self._release_all = workbench.menus.add(
            "patrol",
            "Release all kept sorties",
            lambda: self._release(self._document.scenario.kept_sorties),
            tip="Let the next plan change every sortie",
            icon_name="pin-off-outline",
        )
        self._document.scenario_changed.connect(self._enable)
        self._enable()

    def order_for(self, sortie: int) -> KeptSortie | None:
        """What is fixed of this sortie of the plan: at least its patrols. None if it cannot be fixed."""
        if (flown := self._as_flown(sortie)) is None:
            return None
        same = (kept for kept in self._document.scenario.kept_sorties if kept.patrols == flown.patrols)
        return next(same, replace(flown, launch=None, recovery=None))

    def fill(self, menu: ContextMenu, spot: Spot, pin: tuple[KeptSortie, bool] | None) -> None:
        scenario = self._document.scenario
        if pin is None and spot.sortie is not None and (flown := self._as_flown(spot.sortie)):
            kept = kept_with(scenario, flown.roads)
            assert self._document.plan
            menu.add_title(f"Sortie {sortie_numbers(scenario, self._document.plan)[spot.sortie]}")
            if kept != [flown]:
                tip = "Every new plan flies these roads, from and to the same places. Drag a marker to change a place"
                menu.add("Keep it as it is", partial(self._keep, flown), tip=tip, icon_name="pin-outline")
        elif kept := [pin[0]] if pin else kept_with(scenario, [spot.road.road] if spot.road else []):
            menu.add_title(f"Kept sortie of {count(len(kept[0].patrols), 'road')}")
        if kept:
            tip = "Let the next plan change this sortie"
            menu.add("Release it", partial(self._release, kept), tip=tip, icon_name="pin-off-outline")

    def move(self, kept: KeptSortie, node_id: str, *, is_launch: bool) -> None:
        """If the sortie can be flown from there, it is ordered so and planned at once."""
        before = self._document.scenario
        try:
            moved = pinned(before, kept, node_id, is_launch=is_launch)
        except InputError as error:
            self._workbench.prompts.error(f"no drone can be {'launched' if is_launch else 'recovered'} there: {error}")
            return

        def check(*_: object) -> tuple[str, str | None]:
            service = Service(keep(before, moved))
            if (obstacle := service.kept_obstacle(moved)) is None:
                return "", node_id
            return obstacle.reason, service.kept_flight(moved).nearest_place(is_launch=is_launch)

        def decide(found: tuple[str, str | None]) -> None:
            if self._document.scenario is before:
                self._decide(moved, *found, is_launch=is_launch)

        self._workbench.jobs.start(check, decide)

    def _decide(self, moved: KeptSortie, reason: str, node_id: str | None, *, is_launch: bool) -> None:
        scenario, noun = self._document.scenario, "launch" if is_launch else "recovery"
        refusal = sentence(f"with its {noun} there, the sortie {reason}")
        if node_id is None:
            self._workbench.prompts.error(refusal)
            return
        place = place_name(scenario, node_id)
        if reason and not self._workbench.prompts.ask(f"{refusal}\n\nThe nearest place found is {place}.", "Use it"):
            return
        ends = ("launch", "recovery") if scenario.fleet.truck_waits else (noun,)
        order = replace(moved, **dict.fromkeys(ends, node_id))
        if self._workbench.edit(f"Move {noun}", lambda now: keep(now, order)):
            self._workbench.plan_requested.emit()
            self._workbench.notify(f"The sortie is kept, with its {noun} at {place}.")

    def _as_flown(self, sortie: int) -> KeptSortie | None:
        if (plan := self._document.plan) is None or not self._document.has_usable_plan or self._document.preview:
            return None
        if sortie >= len(plan.sorties):  # it was over before this plan was made
            return None
        try:
            return as_flown(self._document.scenario, plan, sortie)
        except InputError:
            return None

    def _keep(self, kept: KeptSortie) -> None:
        self._edit_under_plan("Keep sortie", lambda scenario: keep(scenario, kept))
        self._workbench.notify("Every new plan keeps this sortie, until you release it.")

    def _release(self, sorties: tuple[KeptSortie, ...] | list[KeptSortie]) -> None:
        self._edit_under_plan(f"Release {count(len(sorties), 'sortie')}", lambda scenario: release(scenario, sorties))

    def _edit_under_plan(self, words: str, change: Callable[[Scenario], Scenario]) -> None:
        """The plan obeys the order already, so it stays current."""
        document = self._document
        plan = document.plan if document.has_usable_plan else None
        if self._workbench.edit(words, change) and plan and not plan.left_out:
            document.set_plan(replace(plan, scenario_digest=scenario_digest(document.scenario)))

    def _enable(self) -> None:
        self._release_all.setVisible(bool(self._document.scenario.kept_sorties))
