"""Step 3: planning the patrol."""
