"""The compiled search. Each function takes the workspace `w` and, if it needs them, the travel times `legs`."""
