"""What a solver prints goes to its log or nowhere, and what the host prints is left alone."""

import ctypes
import io
import os
import signal
import sys
import threading
import time

import pytest

from formulations.compilers.native import ONE_AT_A_TIME
from solvers.clock import Clock
from solvers.methods.containment import contained
from solvers.methods.silence import silenced

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the tests fork and call glibc")


def chatter():
    print("from Python")
    print("a warning", file=sys.stderr)
    ctypes.CDLL(None).printf(b"from C")
    return 7


SAID = "from Python\na warning\nfrom C"


def test_the_log_gets_what_python_and_c_print(capfd):
    log, before = io.StringIO(), (sys.stdout, sys.stderr)
    with silenced(log):
        chatter()
        with silenced():
            chatter()
    assert log.getvalue() == SAID
    assert capfd.readouterr() == ("", "")
    assert (sys.stdout, sys.stderr) == before


def test_standard_output_can_be_the_log(capfd):
    with open(1, "w", closefd=False) as log, silenced(log):
        chatter()
    assert sorted(capfd.readouterr().out) == sorted(SAID)


def test_another_thread_keeps_its_output(capfd):
    def host():
        print("printed", flush=True)
        print("warned", file=sys.stderr, flush=True)
        os.write(1, b"written\n")

    go, log = threading.Event(), io.StringIO()
    thread = threading.Thread(target=lambda: go.wait() and host())
    thread.start()
    with silenced(log):
        go.set()
        thread.join()
        chatter()
    assert capfd.readouterr() == ("printed\nwritten\n", "warned\n")
    assert log.getvalue() == SAID


def test_a_fork_gives_its_answer_and_its_text(capfd):
    log = io.StringIO()
    assert contained(chatter, Clock(), log) == 7
    assert contained(lambda: print("x" * 300_000) or 8, Clock()) == 8
    assert log.getvalue() == SAID
    assert capfd.readouterr() == ("", "")


def test_a_fork_that_is_killed_leaves_its_text():
    def deaf():
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        chatter()
        time.sleep(600)

    class UntilItSpeaks(Clock):
        interrupted = property(lambda _: "Python" in log.getvalue())

    log = io.StringIO()
    assert contained(deaf, UntilItSpeaks(), log) is None
    assert log.getvalue() == SAID


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_the_hosts_own_fork_does_not_inherit_a_held_lock():
    statuses = []

    def fork():
        if not (child := os.fork()):
            os._exit(0 if ONE_AT_A_TIME.acquire(blocking=False) else 1)
        statuses.append(os.waitpid(child, 0)[1])

    with ONE_AT_A_TIME:
        thread = threading.Thread(target=fork)
        thread.start()
        thread.join()
    assert statuses == [0]
