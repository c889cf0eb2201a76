"""The frame that features plug into: start-up, the workbench, the document, jobs and menus."""
