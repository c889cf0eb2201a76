import gc
import weakref

from PySide6.QtCore import QObject

from gui.shell.application import Collector


class Cycle:
    def __init__(self):
        self.itself = self


def test_garbage_goes_on_each_tick_and_frozen_garbage_when_other_work_opens(qapp):
    owner, old = QObject(), Cycle()
    try:
        collector = Collector(owner)
        frozen, young = weakref.ref(old), weakref.ref([Cycle() for _ in range(2 * gc.get_threshold()[0])].pop())
        del old
        collector.collect()
        assert (young(), frozen() is None) == (None, False)
        collector.start_afresh()
        assert frozen() is None
    finally:
        del owner
        gc.enable()
