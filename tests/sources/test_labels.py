import pytest

from shockline.glossary.columns import column_label
from shockline.settings import Settings
from shockline.sources.catalog import publishers


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("fred_md/indpro", ("Industrial production", "index points")),
        ("fred_DGS10/DGS10", ("10-year Treasury yield", "percentage points")),
        ("gsw/SVENY02", ("2-year zero-coupon yield", "percentage points")),
        ("fomc_jk/TFUT10", ("10-year Treasury yield", "percentage points")),
        ("ea_mpd/OIS_3M", ("3-month OIS rate", "basis points")),
        ("ecb_hicp/ICP.M.U2.N.000000.4.INX", ("Consumer prices", "index points")),
        ("us_unconventional/delphic", ("Delphic guidance", "standard deviations")),
        ("fred_growth/INDPRO", None),
        ("us/INDPRO", None),
    ],
)
def test_a_column_is_known_by_its_dataset_and_name(path, expected):
    assert column_label(*path.split("/")) == expected


def test_every_column_that_a_source_must_have_is_labelled():
    for name, source in publishers(Settings()).items():
        unlabelled = [column for column in source.columns if not column_label(name, column)]
        assert name == "greenbook" or not unlabelled
