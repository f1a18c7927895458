"""How often the bands of `var` and `bvar` hold the true impulse responses."""

from benchmarks.calibration.coverage import Line, main, table

VAR, BVAR = {"type": "var"}, {"type": "bvar", "draws": 1000}
JOINT = {"joint_bands": True}

LINES = {
    "var": Line(VAR, fields=JOINT),
    "var, Jentsch and Lunsford": Line(VAR | {"block_length": None, "bias_correction": False}),
    "var, wild_bootstrap": Line(VAR | {"bands": "wild_bootstrap", "replications": 299}),
    "var, delta": Line(VAR | {"bands": "delta"}, fields=JOINT),
    "var, anderson_rubin": Line(VAR | {"bands": "anderson_rubin"}),
    "bvar, minnesota": Line(BVAR, fields=JOINT),
    "bvar, glp": Line(BVAR | {"prior": "glp"}, fields=JOINT),
}


def report() -> str:
    """The whole study."""
    return table(LINES)


if __name__ == "__main__":
    main(LINES)
