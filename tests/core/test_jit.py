"""The shortcuts through numba's private parts, and the cache's list of sources."""

from pathlib import Path

import pytest

from core import jit, limits
from core.search.kernels.evaluation import timing


@pytest.fixture
def empty_cache(monkeypatch, tmp_path):
    monkeypatch.setattr(jit, "cache_folder", lambda: tmp_path)
    jit._if_working.cache_clear()
    yield
    jit._if_working.cache_clear()


def compiled_square_of(number):
    @jit.jitable
    def square(value):
        return value * value

    return jit.kernel(lambda value: square(value))(number)


def test_this_numba_takes_both_shortcuts(empty_cache):
    assert jit._if_working(jit._lean) and jit._if_working(jit._link_only)
    assert compiled_square_of(7) == 49


def test_a_renamed_method_leaves_the_stock_pipeline(empty_cache, monkeypatch):
    from core.jit.pipeline import _LinkOnlyLibrary

    monkeypatch.setattr(_LinkOnlyLibrary, "_finalize_final_module", lambda self: self._renamed())
    assert compiled_square_of(7) == 49
    assert not jit._if_working(jit._link_only) and jit._if_working(jit._lean)


def test_a_renamed_option_is_left_out(empty_cache, monkeypatch):
    monkeypatch.setattr(jit, "_lean", lambda: {"_unknown_to_numba": False})
    assert compiled_square_of(7) == 49
    assert not jit._if_working(jit._lean)


def test_compiled_code_is_found_anywhere_with_all_that_it_imports(tmp_path):
    sources = {
        "sim/deep/down/fast.py": "import math\nfrom core import sizes\nfrom .near import A\n@kernel\ndef f(): ...",
        "sim/deep/down/near.py": "A = 1",
        "core/sizes.py": "from core.units import B",
        "core/units/__init__.py": "B = 2",
        "core/small.py": "import core.other\n@jit.inline\ndef g(): ...",
        "core/other.py": "",
    }
    for name, text in (sources | {"core/caller.py": "from sim.deep.down.fast import f"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert jit.compiled_sources(tmp_path) == {tmp_path / name for name in sources}


def test_the_cache_watches_the_real_kernels():
    assert {Path(timing.__file__), Path(limits.__file__)} <= jit.compiled_sources(jit._ROOT)
