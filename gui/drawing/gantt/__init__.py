"""A lane for each vehicle along one time axis."""

from gui.drawing.gantt.chart import GanttChart, height_for

__all__ = ["GanttChart", "height_for"]
