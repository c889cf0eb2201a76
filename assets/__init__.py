"""Files that ship with the program."""

from pathlib import Path

FOLDER = Path(__file__).parent
DEMO_SCENARIO = FOLDER / "demo.json"
DEMO_PLAN = FOLDER / "demo.plan.json"
