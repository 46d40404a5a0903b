"""`python -m module` in a fork of this process, which has the libraries loaded already."""

import os
import runpy
import signal
import sys
import warnings


class ForkedModule:
    """As much of `subprocess.Popen` as a run of MAiNGO uses."""

    def __init__(self, command, stdin, cwd, **_):
        _, _, module = command
        reading, writing = os.pipe()
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            self.pid = os.fork()
        if not self.pid:
            try:
                os.chdir(cwd)
                os.dup2(writing, 1)
                os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
                sys.stdin, sys.stdout = os.fdopen(stdin.fileno()), os.fdopen(1, "w")
                runpy.run_module(module, run_name="__main__")
            finally:
                os._exit(0)
        os.close(writing)
        self.stdout = os.fdopen(reading, "rb")

    def kill(self):
        os.kill(self.pid, signal.SIGKILL)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stdout.close()
        os.waitpid(self.pid, 0)
