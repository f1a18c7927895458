"""How often the bands of `lp` and `blp` hold the true impulse responses."""

from benchmarks.calibration.coverage import JOINT, Line, main, study

LP = {"type": "lp"}
NEWEY_WEST = LP | {"bands": "newey_west"}
AUGMENTED = LP | {"lag_augmentation": True}
ROBUST = LP | {"bands": "anderson_rubin"}
BLP = {"type": "blp", "draws": 500}
PRESAMPLE = BLP | {"presample": {"end": "1984-12"}}

LINES = {
    "lp": Line(LP, fields=JOINT),
    "lp, newey_west": Line(NEWEY_WEST),
    "lp, lag_augmentation": Line(AUGMENTED),
    "lp, anderson_rubin": Line(ROBUST),
    "LP-IV": Line(LP, "instrumented", JOINT),
    "LP-IV, newey_west": Line(NEWEY_WEST, "instrumented"),
    "LP-IV, anderson_rubin": Line(ROBUST, "instrumented"),
    "lp on the true shock": Line(LP, "shock"),
    "blp, posterior": Line(PRESAMPLE, fields=JOINT),
    "blp, sandwich": Line(PRESAMPLE | {"bands": "sandwich"}, fields=JOINT),
    "blp, random_walk": Line(BLP | {"prior": "random_walk"}),
}


def report() -> str:
    """The whole study."""
    return study(LINES)


if __name__ == "__main__":
    main(LINES)
