import errno

import pytest
from numba.core.caching import IndexDataCacheFile

from gridswarm.solve.kernels import jit
from gridswarm.solve.kernels.jit import cache_folder, kernel, kernel_sources


@pytest.fixture
def blocked(tmp_path, monkeypatch):
    """Every place for a cache lies under a plain file."""
    (tmp_path / "file").touch()
    for name in ("NUMBA_CACHE_DIR", "CACHE_DIRECTORY", "XDG_CACHE_HOME", "LOCALAPPDATA", "HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "file"))


def test_with_nothing_writable_there_is_no_cache_and_no_error(blocked):
    assert cache_folder.__wrapped__() is None


def test_the_first_writable_place_is_taken(blocked, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert cache_folder.__wrapped__().parent == tmp_path / "gridswarm"


def test_the_key_follows_kernels_in_any_folder_and_what_they_import(tmp_path):
    files = {
        "kernels/deep/any.py": "from gridswarm.rules.limits import EDGE_MW\n@step\ndef f(): ...\n",
        "kernels/plain.py": "from gridswarm.other import build\n",
        "rules/limits.py": "",
        "other.py": "",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert kernel_sources(tmp_path / "kernels", tmp_path) == [tmp_path / name for name in list(files)[:3]]


def double(x):
    return 2 * x


def is_loaded_from_cache():
    compiled = kernel(double)
    assert compiled(21) == 42
    return bool(compiled.stats.cache_hits)


def zeroed_in_the_middle(data):
    return data[:1000] + bytes(1000) + data[2000:]


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [("nbi", lambda data: b""), ("nbc", lambda data: data[: len(data) // 2]), ("nbc", zeroed_in_the_middle)],
)
def test_a_damaged_cache_is_replaced(tmp_path, monkeypatch, suffix, damage):
    monkeypatch.setattr(jit, "cache_folder", lambda: tmp_path)
    assert not is_loaded_from_cache()
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert not is_loaded_from_cache()
    assert is_loaded_from_cache()


def test_a_kernel_runs_though_the_caches_disk_is_full(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(jit, "cache_folder", lambda: tmp_path)
    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", full)
    assert not is_loaded_from_cache()
