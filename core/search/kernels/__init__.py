"""The compiled search. Each function works on the workspace `w`, which `state.workspace` explains."""
