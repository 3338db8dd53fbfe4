"""What SIB1, SIB2 and the dedicated configuration always say (36.331 6.3), beyond what NR's say too.

Besides these: the uplink has no SRS, no PUSCH hopping and no 64QAM, and there is no periodic CQI.
"""

# SIB2 and SIB3 share the first SI message, whose window opens with each frame whose number is a multiple of the period.
SI_PERIOD_FRAMES = 8
SI_WINDOW_MS = 20

MSG3_TRANSMISSIONS = 4

P0_NOMINAL_PUSCH_DBM = -85
P0_NOMINAL_PUCCH_DBM = -96
DELTA_F_PUCCH_DB = {"1": 0, "1b": 3, "1bCS": 2, "2": 0, "2a": 0, "2b": 0, "3": 0}  # by format, relative to 1a
