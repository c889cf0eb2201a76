"""Files that ship with the program."""

from pathlib import Path

FOLDER = Path(__file__).parent
DEMO_SCENARIO = FOLDER / "demo.json"
DEMO_PLAN = FOLDER / "demo.plan.json"


def example_files(key: str) -> tuple[Path, Path]:
    """An example's scenario and its plan."""
    return FOLDER / f"{key}.json", FOLDER / f"{key}.plan.json"
