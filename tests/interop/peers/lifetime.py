"""Keeps a peer from outliving a test run that was killed."""

import os
import signal
import sys
import threading


def end_with_standard_input() -> None:
    def watch() -> None:
        # Not `sys.stdin.read`, whose lock would be held while the interpreter shuts down.
        while os.read(sys.stdin.fileno(), 1024):
            pass
        os.kill(os.getpid(), signal.SIGTERM)

    threading.Thread(target=watch, daemon=True).start()
