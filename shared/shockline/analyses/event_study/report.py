"""The rows that the estimators of an event study contribute to its tables."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from shockline.analyses.coefficient_tables import estimate_columns
from shockline.errors import Notice
from shockline.methods.events.moments import Estimate

_KEYS = ["method", "event", "response", "term"]


@dataclass
class Report:
    """Rows and warnings, as each estimator adds them."""

    coefficients: list[list[Any]] = field(default_factory=list)
    shares: list[dict[str, Any]] = field(default_factory=list)
    reconciliation: list[dict[str, Any]] = field(default_factory=list)
    cases: dict[tuple[str, str], list[str]] = field(default_factory=dict)

    def coefficient(self, keys: tuple[str, str, str, str], estimate: Estimate, rows: int) -> None:
        """`keys` are the method, event, response and term."""
        self.coefficients.append([*keys, estimate.value, estimate.std_error, rows])

    def share(
        self, keys: tuple[str, str, str], headline: float, latent: float, noise: float
    ) -> None:
        """The three variances in an event's windows, as shares of their sum."""
        total = headline + latent + noise
        parts = {"headline": headline, "latent": latent, "noise": noise}
        shares = {name: part / total if total > 0 else np.nan for name, part in parts.items()}
        self.shares.append({**dict(zip(_KEYS, keys, strict=False)), **shares, "variance": total})

    def warn(self, code: str, message: str, event: str, response: str) -> None:
        """Add a case to the warning whose `message` has {} for the list of cases."""
        self.cases.setdefault((code, message), []).append(f"{response} at {event}")

    def warnings(self) -> list[Notice]:
        """One for each kind, listing its cases."""
        return [
            Notice(code, message.format(", ".join(dict.fromkeys(cases))))
            for (code, message), cases in self.cases.items()
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        """Those that have rows, and always `coefficients`."""
        rows = pd.DataFrame(self.coefficients, columns=[*_KEYS, "value", "error", "observations"])
        tests = estimate_columns(rows["value"].to_numpy(float), rows["error"].to_numpy(float))
        tables = {"coefficients": rows[_KEYS].assign(**tests, observations=rows["observations"])}
        if self.shares:
            tables["variance_shares"] = pd.DataFrame(self.shares)
        if self.reconciliation:
            tables["reconciliation"] = pd.DataFrame(self.reconciliation)
        return tables
