"""What cannot matter does not, for every valid pair of estimator and identification."""

from functools import cache

import pytest

from tests.invariance.changes import CHANGES
from tests.invariance.models import PAIRS, WORDS, question_of
from tests.invariance.question import assert_same_answer

# Changes that are made at once cost one run instead of a dozen. These concern only how series are
# read and joined.
READING = [
    "rows_outside_the_sample",
    "columns_that_are_not_read",
    "series_from_files_of_other_spans",
    "a_shift_of_all_dates",
]
FOR_EACH_WORD = [
    "units_of_variables",
    "origins_of_variables",
    "units_of_regressors",
    "origins_of_regressors",
    "units_of_instruments",
    "origins_of_instruments",
    "rows_outside_the_sample",
    "a_shift_of_all_dates",
    "names",
]
plain = cache(question_of)


def cases(named):
    return [
        pytest.param(pair, name, id="-".join([*pair, name]))
        for pair in PAIRS
        for name, one in named.items()
        if one.fits(pair)
    ]


def assert_invariant(before, pair, names, redraws=""):
    after, changes = before, [CHANGES[name] for name in names if CHANGES[name].fits(pair)]
    for change in changes:
        after = change.apply(after)
    redrawn = pair[0] in " ".join([redraws, *(change.redraws for change in changes)]).split()
    assert_same_answer(before, after, redrawn)


@pytest.mark.parametrize(
    ("pair", "name"), cases({n: CHANGES[n] for n in CHANGES if n not in READING})
)
def test_a_change_that_cannot_matter(pair, name):
    given = CHANGES[name].given
    assert_invariant(given(plain(pair)) if given else plain(pair), pair, [name])


@pytest.mark.parametrize("pair", PAIRS, ids="-".join)
def test_how_the_series_are_read_cannot_matter(pair):
    assert_invariant(plain(pair), pair, READING)


@pytest.mark.parametrize(("pair", "name"), cases(WORDS))
def test_each_word_keeps_the_invariances(pair, name):
    word = WORDS[name]
    before = plain(pair).patched(history_draws=0).patched(**word.patch)
    names = [one for one in FOR_EACH_WORD if one not in word.depends_on]
    assert_invariant(before, pair, names, word.redraws)


@pytest.mark.parametrize("pair", PAIRS, ids="-".join)
def test_a_change_that_matters_is_seen(pair):
    before = plain(pair)
    after = before.with_columns(prices=before.frame["prices"] * 4)
    with pytest.raises(AssertionError, match="moved"):
        assert_same_answer(before, after, redrawn=True)
