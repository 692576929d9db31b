"""A short run of the fuzzer; benchmarks/fuzz_readers.py is the long one."""

import pytest

from tests.support import file_fuzz

SEEDS = file_fuzz.seeds()


@pytest.mark.parametrize("name", SEEDS)
def test_a_mutated_file_is_read_soundly_or_refused_cleanly(tmp_path, name):
    for content in file_fuzz.cases(name, SEEDS[name], 50, seed=0):
        (tmp_path / name).write_bytes(content)
        file_fuzz.read(tmp_path / name)
