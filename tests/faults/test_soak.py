"""The short form of `make soak`."""

import json

from tests.faults.infrastructure import own_cluster
from tests.faults.soak import soak


def test_load_and_faults_together(tmp_path, capsys):
    faults = ["redis_stopped", "postgres_cut_off", "slot_killed"]
    with own_cluster(tmp_path, max_attempts=20) as cluster:
        counts = soak(cluster, seed=1, seconds=16, faults=faults, per_second=2.5)
    with capsys.disabled():
        print(f"\nSoak: {json.dumps(counts)}")
    assert set(counts["faults"]) == set(faults)
    assert counts["runs succeeded"] > 30
