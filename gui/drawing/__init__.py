"""The map, the plan's layers and the Gantt chart, for the window and the exports alike."""
