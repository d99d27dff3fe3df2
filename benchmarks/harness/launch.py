"""`python -S launch.py TIMEOUT REPORT COMMAND...` runs the command, and writes its status, CPU time and memory.

A child's peak memory starts from its parent's, so the parent has to be as small as this.
"""

import os
import signal
import sys


def main(timeout, report, *command):
    child = os.posix_spawn(command[0], command, os.environ, setpgroup=0)
    for stop in (signal.SIGALRM, signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda *_: os.killpg(child, signal.SIGKILL))
    signal.setitimer(signal.ITIMER_REAL, float(timeout))
    _, status, usage = os.wait4(child, 0)
    is_late = bool(float(timeout)) and not signal.setitimer(signal.ITIMER_REAL, 0)[0]
    megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    with open(report, "w", encoding="utf-8") as file:
        print(os.waitstatus_to_exitcode(status), int(is_late), usage.ru_utime + usage.ru_stime, megabytes, file=file)


if __name__ == "__main__":
    main(*sys.argv[1:])
