import numpy as np
import pandas as pd

from shockline.templates import templates
from tests.support.material import data_file


def test_from_the_greenbook_to_a_blp_over_http(live):
    def upload(name, file):
        live.http.put(
            f"/v1/datasets/{name}", content=data_file(file).read_bytes()
        ).raise_for_status()

    def responses(spec, instrument):
        shock = spec["identification"]["shocks"][0] | {"instrument": instrument}
        spec = spec | {"identification": spec["identification"] | {"shocks": [shock]}}
        run = live.http.post("/v1/runs?wait=150", json=spec).json()
        assert run["state"] == "succeeded", run
        return run, pd.DataFrame(live.http.get(f"/v1/runs/{run['id']}/irf").json()["rows"])

    purge, blp = templates()["informationally_robust_instrument"], templates()["mar_blp"]
    for name, need in (purge.datasets | blp.datasets).items():
        upload(name, need.file)
    published = live.http.post("/v1/runs?wait=150", json=purge.spec | {"publish": "our_mpi"}).json()
    assert published["published_vintage"] == 1

    run, ours = responses(blp.spec, "our_mpi/mp")
    _, theirs = responses(blp.spec, blp.spec["identification"]["shocks"][0]["instrument"])
    assert run["inputs"]["our_mpi"] == 1
    moving = theirs.upper_68 > theirs.lower_68
    assert moving.mean() > 0.9
    assert np.all(ours.estimate.between(theirs.lower_68, theirs.upper_68)[moving])
