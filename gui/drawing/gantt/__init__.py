"""The Gantt chart: a lane for each vehicle along one time axis."""
