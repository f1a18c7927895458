import os

# Before NumPy loads: tests run side by side, and their servers must never reach the network.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["SHOCKLINE_OFFLINE"] = "1"
