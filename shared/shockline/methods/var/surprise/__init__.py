"""The VAR with i.i.d. surprises of Jarociński and Karadi (2020, online appendix B).

    (m_t, y_t) = (0, B' x_t) + u_t,    u_t ~ N(0, Σ)

The symbols are those of `shockline.methods.var.model`, and:

| symbol | meaning |
| --- | --- |
| Nm, Ny | surprises m, ordered first, and other variables y; N = Nm + Ny |
| R | rows of the likelihood |
| M | missing cells that are drawn |

All modules work on the standardised data of `model.SurpriseModel`.
"""
