"""Times a solution, measures how far it breaks each rule, and gives its cost."""
