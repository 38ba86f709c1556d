import gzip
import tracemalloc

import pytest

from rejsched import InputError
from rejsched.files.formats import sources


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_reading_a_small_file_reserves_little(tmp_path, pack):
    (tmp_path / "jobs").write_bytes(pack(b"1\n2\n"))
    tracemalloc.start()
    try:
        assert sources.read_bytes(tmp_path / "jobs")[1] == b"1\n2\n"
        assert tracemalloc.get_traced_memory()[1] < 2**24
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_file_is_read_whole_up_to_the_limit(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(sources, "_MAX_BYTES", 100)
    monkeypatch.setattr(sources, "_PIECE_BYTES", 10)
    (tmp_path / "jobs").write_bytes(pack(b"1" * 100))
    assert sources.read_bytes(tmp_path / "jobs")[1] == b"1" * 100
    (tmp_path / "jobs").write_bytes(pack(b"1" * 101))
    with pytest.raises(InputError, match="larger than the limit"):
        sources.read_bytes(tmp_path / "jobs")
