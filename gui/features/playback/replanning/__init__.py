"""Re-plan from here: the dispatcher says what has happened at the cursor, and gets a plan for the rest."""
