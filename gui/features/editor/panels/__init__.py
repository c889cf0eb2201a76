"""The forms and lists that edit the scenario beside the map."""
