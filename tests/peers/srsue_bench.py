"""Runs `sdrss run` against srsUE. Start it in a network namespace of its own: srsUE makes a TUN device.

Arguments: srsUE's command line, then --, then those of `sdrss run`.
"""

import signal
import subprocess
import sys
from contextlib import suppress

split = sys.argv.index("--")
subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
with subprocess.Popen(sys.argv[1:split], stdin=subprocess.DEVNULL, stdout=sys.stderr) as ue:
    try:
        status = subprocess.run([sys.executable, "-m", "sdrss", "run", *sys.argv[split + 1 :]], timeout=900).returncode
        ue.send_signal(signal.SIGINT)  # so that it flushes its log
        with suppress(subprocess.TimeoutExpired):
            ue.wait(15)
    finally:
        ue.kill()
sys.exit(status)
