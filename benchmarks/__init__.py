"""Speed, memory and calibration studies. They run by hand, never in the tests."""

import os

# Before NumPy or a peer loads: every side of a comparison gets one thread.
for _variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "RAYON_NUM_THREADS"):
    os.environ[_variable] = "1"
