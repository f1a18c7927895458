"""Policy and information shocks, announcement by announcement."""

from typing import Literal

from pydantic import Field

from shockline.specs.common import Date, DateRange, Label, Name, RowFilter, RunSpec, Sample

FEWEST_EVENTS = 10


class DecomposeSpec(RowFilter, RunSpec):
    """Split the surprises of each announcement into a policy and an information shock."""

    kind: Literal["decompose"]
    dataset: Name = Field(description="One row for each announcement.")
    rates: list[Label] = Field(min_length=1, max_length=50, description="Rate surprise columns.")
    rate_unit: Literal["percentage_points", "basis_points"] = Field(
        "percentage_points", description="Of the rates. Results are always in percentage points."
    )
    scale_to: Label | None = Field(
        None, description="The rate whose standard deviation the factor takes. Default: the last."
    )
    stock: Label = Field(description="The stock price surprise column, in percent.")
    quantile: float = Field(
        0.5, gt=0, lt=1, description="Where among the admissible rotations; 0.5 is the median."
    )
    sample: Sample = Field(
        Sample(), description="Excluded events are left out of the estimate and the sums."
    )
    stock_missing: list[Date | DateRange] = Field(
        [],
        max_length=1000,
        description="Events whose stock surprise is not a real one, as when the market was "
        "closed. They keep their rate factor.",
    )
    real_time_min_events: int = Field(
        40,
        ge=FEWEST_EVENTS,
        le=1_000_000,
        description="The real-time series starts once this many complete events are known.",
    )
