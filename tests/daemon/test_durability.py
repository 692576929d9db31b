"""The whole daemon, killed and starved of disk."""

from tests.support.disks import small_disk
from tests.support.storage_trials import full_disk_trial, kill_trial


async def test_kills_lose_no_published_sample_and_repeat_no_injection(tmp_path):
    outcome = await kill_trial(tmp_path, ["recording", "finalising"], seed=1)
    assert outcome["published_samples"] > 0 and outcome["injections"] >= 3


async def test_a_disk_that_fills_in_mid_run_ends_that_run_and_harms_no_other(tmp_path):
    with small_disk(tmp_path / "disk", megabytes=24) as disk:
        outcome = await full_disk_trial(tmp_path, disk, rounds=1)
    assert outcome["runs"] == 3 and outcome["published_samples"] > 400
