"""Keeping child processes from outliving their parent."""

import multiprocessing
import os
import threading


def follow_parent() -> None:
    """Exit when the parent does, even if it was killed."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(0)

    threading.Thread(target=watch, daemon=True).start()
