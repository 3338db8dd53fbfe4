"""Sets the process up for a deadline, and puts it back afterwards."""

import gc
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from sdrss.config.bench import Host
from sdrss.errors import BenchError

_SWITCH_S = 20e-6  # how long a thread waits for the interpreter; Python's own 5 ms would miss five subframes
_SPIN = "import os, sys\nwhile os.getppid() == int(sys.argv[1]): pass"  # so it ends with its parent, however that ends


@contextmanager
def streaming(host: Host) -> Iterator[None]:
    """Threads that start within inherit the cores and the priority. The subframe loop leaves no cycles to collect."""
    with ExitStack() as stack:
        if host.cpus:
            allowed = os.sched_getaffinity(0)
            if not allowed.issuperset(host.cpus):
                raise BenchError(f"host.cpus: this process may use only the cores {sorted(allowed)}.")
            stack.callback(os.sched_setaffinity, 0, allowed)
            os.sched_setaffinity(0, host.cpus)
        for cpu in os.sched_getaffinity(0) if host.keep_awake else ():
            stack.enter_context(_kept_awake(cpu))
        if host.realtime_priority:
            policy, parameters = os.sched_getscheduler(0), os.sched_getparam(0)
            try:
                os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(host.realtime_priority))
            except PermissionError:
                raise BenchError(
                    "host.realtime_priority is not allowed for this user; `sdrss doctor` says how."
                ) from None
            stack.callback(os.sched_setscheduler, 0, policy, parameters)
        stack.callback(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(_SWITCH_S)
        if gc.isenabled():
            stack.callback(gc.enable)
            gc.disable()
        yield


@contextmanager
def _kept_awake(cpu: int) -> Iterator[None]:
    """A core that has been idle wakes late and with cold caches. This gives it work that yields to all else."""
    command = [sys.executable, "-I", "-S", "-c", _SPIN, str(os.getpid())]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, process_group=0) as spinner:
        try:
            os.sched_setaffinity(spinner.pid, {cpu})
            os.sched_setscheduler(spinner.pid, os.SCHED_IDLE, os.sched_param(0))
            yield
        finally:
            spinner.kill()


def resident_mb() -> float:
    return round(int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6, 1)
