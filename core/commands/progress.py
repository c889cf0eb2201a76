"""A progress bar, shown only on a terminal."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm


@contextmanager
def progress_bar() -> Iterator[Callable[[float, str], None]]:
    """Yield a function that takes the fraction done and a few words on what is happening."""
    layout = "{percentage:3.0f}%|{bar:24}| {elapsed} {desc}"
    with tqdm(total=1.0, bar_format=layout, disable=None, leave=False, miniters=0, delay=0.1) as bar:

        def show(fraction: float, words: str) -> None:
            bar.set_description_str(words, refresh=False)
            bar.update(min(max(fraction, 0.0), 1.0) - bar.n)

        yield show
