"""How often the bands of the VARs hold the true impulse responses."""

from benchmarks.calibration.coverage import JOINT, Line, main, study

VAR, BVAR = {"type": "var"}, {"type": "bvar", "draws": 1000}
BOOTSTRAP = VAR | {"replications": 399}
GIBBS = {"type": "surprise_bvar", "surprises": ["economy/surprise"], "draws": 1000, "thin": 1}

LINES = {
    "var": Line(VAR, fields=JOINT),
    "var, Jentsch and Lunsford": Line(BOOTSTRAP | {"block_length": None, "bias_correction": False}),
    "var, wild_bootstrap": Line(BOOTSTRAP | {"bands": "wild_bootstrap"}),
    "var, delta": Line(VAR | {"bands": "delta"}, fields=JOINT),
    "var, anderson_rubin": Line(VAR | {"bands": "anderson_rubin"}),
    "bvar, minnesota": Line(BVAR, fields=JOINT),
    "bvar, glp": Line(BVAR | {"prior": "glp"}, fields=JOINT),
    "surprise_bvar": Line(GIBBS, fields=JOINT | {"identification": {"type": "cholesky"}}),
}


def report() -> str:
    """The whole study."""
    return study(LINES)


if __name__ == "__main__":
    main(LINES)
