"""Test steps, counters and verdicts; campaigns, waveforms and their analysis."""
