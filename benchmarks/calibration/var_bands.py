"""How often the bands of `var` and `bvar` hold the true impulse responses."""

from benchmarks.calibration.coverage import Line, main, table

# With 199 draws, the 5th and 95th percentiles cover about a point less than with thousands.
VAR = {"type": "var", "replications": 499}
BVAR = {"type": "bvar", "draws": 499}

LINES = {
    "var": Line(VAR),
    "var, wild_bootstrap": Line(VAR | {"bands": "wild_bootstrap"}),
    "var, delta": Line({"type": "var", "bands": "delta"}),
    "var, anderson_rubin": Line({"type": "var", "bands": "anderson_rubin"}),
    "bvar, minnesota": Line(BVAR),
    "bvar, glp": Line(BVAR | {"prior": "glp"}),
}


def report() -> str:
    """The whole study."""
    return table(LINES)


if __name__ == "__main__":
    main(LINES)
