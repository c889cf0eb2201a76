"""The replay: the plan on the map, the Gantt chart, the controls, the what-if and the stress test."""
