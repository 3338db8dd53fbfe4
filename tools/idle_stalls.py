"""Measures the machine's own stalls: how late a loop that does nothing wakes up for each millisecond.

python tools/idle_stalls.py SECONDS; put `chrt -f 50` in front for real-time priority.
"""

import argparse
import time


def main(seconds: float) -> None:
    start, delays_ms = time.perf_counter(), []
    for ms in range(1, round(1000 * seconds) + 1):
        due = start + ms / 1000
        time.sleep(max(due - time.perf_counter(), 0))
        delays_ms.append(1000 * (time.perf_counter() - due))
    counts = ", ".join(f"{sum(each > limit for each in delays_ms)} over {limit} ms" for limit in (0.5, 1, 2))
    print(f"Of {len(delays_ms)} wake-ups: {counts} late; the worst {max(delays_ms):.2f} ms")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seconds", type=float)
    if not 0.001 <= (seconds := parser.parse_args().seconds) <= 3600:
        parser.error("use 0.001 to 3600 seconds")
    main(seconds)
