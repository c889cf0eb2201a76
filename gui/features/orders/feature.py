"""Shows every order on the map, and lets the dispatcher keep a sortie or move its launch and recovery."""

from gui.features.orders.layers import LeftOutLayer, OrderLayer
from gui.features.orders.markers import KeptLayer
from gui.features.orders.sorties import SortieOrders
from gui.shell.workbench import Workbench


class Orders:
    def __init__(self, workbench: Workbench) -> None:
        self.sorties = SortieOrders(workbench)
        self.tags, self.left_out, self.kept = (
            OrderLayer(workbench),
            LeftOutLayer(workbench),
            KeptLayer(workbench, self.sorties),
        )
        for layer in (self.tags, self.left_out, self.kept):
            workbench.map.add_layer(layer)
        workbench.map_menu.add("sortie", lambda menu, spot: self.sorties.fill(menu, spot, self.kept.pin_at(spot.pixel)))
