"""NR's schedulers, on the shared engine. A slot is counted at its own carrier's spacing, and a tti in subframes."""
