"""The papers behind the methods that a spec uses."""

from collections.abc import Iterator
from typing import Any

from shockline.library.documents import Json

_JAROCINSKI_KARADI = (
    "Jarociński and Karadi (2020), Deconstructing Monetary Policy Surprises: The Role of "
    "Information Shocks"
)
_TRANSMISSION = "Miranda-Agrippino and Ricco (2021), The Transmission of Monetary Policy Shocks"
_PRIOR_SELECTION = (
    "Giannone, Lenza and Primiceri (2015), Prior Selection for Vector Autoregressions"
)
_EXTERNAL = (
    "Stock and Watson (2018), Identification and Estimation of Dynamic Causal Effects in "
    "Macroeconomics Using External Instruments"
)
_JORDA = "Jordà (2005), Estimation and Inference of Impulse Responses by Local Projections"
_RAMEY_ZUBAIRY = (
    "Ramey and Zubairy (2018), Government Spending Multipliers in Good Times and in Bad: Evidence "
    "from US Historical Data"
)
_UHLIG = (
    "Uhlig (2005), What Are the Effects of Monetary Policy on Output? Results from an Agnostic "
    "Identification Procedure"
)

# By a field of the spec and its value, or by the field alone where any value counts.
_PAPERS = {
    "kind=decompose": _JAROCINSKI_KARADI,
    "kind=structural": _JAROCINSKI_KARADI,
    "kind=purge": _TRANSMISSION,
    "kind=predictability": "Miranda-Agrippino (2016), Unsurprising Shocks: Information, "
    "Premia, and the Monetary Transmission",
    "kind=event_study": "Gürkaynak, Kısacıkoğlu and Wright (2020), Missing Events in Event "
    "Studies: Identifying the Effects of Partially Measured News Surprises",
    "kind=heteroskedasticity": "Bu, Rogers and Wu (2021), A Unified Measure of Fed Monetary "
    "Policy Shocks",
    "kind=fat_tails": "Jarociński (2024), Estimating the Fed's Unconventional Policy Shocks",
    "rotation": "Gürkaynak, Sack and Swanson (2005), Do Actions Speak Louder Than Words?",
    "kind=panel": _JORDA,
    "kind=scenario": "Leeper and Zha (2003), Modest Policy Interventions",
    "estimator.type=var": "Sims (1980), Macroeconomics and Reality",
    "estimator.type=bvar": _PRIOR_SELECTION,
    "estimator.type=surprise_bvar": _JAROCINSKI_KARADI,
    "estimator.type=lp": _JORDA,
    "estimator.type=blp": _TRANSMISSION,
    "estimator.prior=flat": _UHLIG,
    "estimator.volatility": "Lenza and Primiceri (2022), How to Estimate a Vector Autoregression "
    "after March 2020",
    "estimator.bands=block_bootstrap": "Jentsch and Lunsford (2019), The Dynamic Effects of "
    "Personal and Corporate Income Tax Changes in the United States: Comment",
    "estimator.bands=anderson_rubin": "Montiel Olea, Stock and Watson (2021), Inference in "
    "Structural Vector Autoregressions Identified with an External Instrument",
    "estimator.bands=white": "Montiel Olea and Plagborg-Møller (2021), Local Projection Inference "
    "Is Simpler and More Robust Than You Think",
    "identification.type=proxy": _EXTERNAL,
    "identification.policy": _EXTERNAL,
    "identification.separation=recursive": "Mertens and Ravn (2013), The Dynamic Effects of "
    "Personal and Corporate Income Tax Changes in the United States",
    "identification.type=long_run": "Blanchard and Quah (1989), The Dynamic Effects of Aggregate "
    "Demand and Supply Disturbances",
    "identification.type=sign": "Rubio-Ramírez, Waggoner and Zha (2010), Structural Vector "
    "Autoregressions: Theory of Identification and Algorithms for Inference",
    "identification.narrative": "Antolín-Díaz and Rubio-Ramírez (2018), Narrative Sign "
    "Restrictions for SVARs",
    "identification.rule": "Arias, Caldara and Rubio-Ramírez (2019), The Systematic Component of "
    "Monetary Policy in SVARs: An Agnostic Identification Procedure",
    "identification.robust": "Giacomini and Kitagawa (2021), Robust Bayesian Inference for "
    "Set-Identified Models",
    "identification.response=multiplier": _RAMEY_ZUBAIRY,
    "identification.state": _RAMEY_ZUBAIRY,
    "block_exogenous": "Cushman and Zha (1997), Identifying Monetary Policy in a Small Open "
    "Economy under Flexible Exchange Rates",
    "joint_bands": "Montiel Olea and Plagborg-Møller (2019), Simultaneous Confidence Bands: "
    "Theory, Implementation, and an Application to SVARs",
}


def citations(spec: Json) -> list[str]:
    """Each paper once."""
    used = set(_words(spec))
    if "estimator.prior=flat" in used:
        used.discard("estimator.type=bvar")  # No prior is selected.
    return list(dict.fromkeys(paper for word, paper in _PAPERS.items() if word in used))


def _words(part: dict[str, Any], within: str = "") -> Iterator[str]:
    for name, value in part.items():
        if value:
            yield from (f"{within}{name}", f"{within}{name}={value}")
        if isinstance(value, dict):
            yield from _words(value, f"{within}{name}.")
