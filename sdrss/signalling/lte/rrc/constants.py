"""What SIB1, SIB2 and the dedicated configuration always say (36.331 6.3).

Besides these: the uplink has no SRS, no PUSCH hopping and no 64QAM, there is no DRX and no periodic CQI, and the
time alignment timer never expires.
"""

# SIB2 and SIB3 share the first SI message, whose window opens with each frame whose number is a multiple of the period.
SI_PERIOD_FRAMES = 8
SI_WINDOW_MS = 20
Q_RX_LEV_MIN_DBM = -140  # the lowest: a UE camps on the cell if it can decode it

PAGING_CYCLE_FRAMES = 32  # T, and nB = T
MODIFICATION_PERIOD_COEFFICIENT = 2  # in paging cycles

RA_PREAMBLES = 64  # all in group A
PREAMBLE_TRANS_MAX = 10
RA_RESPONSE_WINDOW_MS = 10
CONTENTION_RESOLUTION_MS = 64
MSG3_TRANSMISSIONS = 4

T300_MS = 2000
T301_MS = 1000
T310_MS = 1000
T311_MS = 10_000
N310 = 1
N311 = 1

# 36.213 5.1 and 6.1. An SDR is noisier than a base station and its gain is fixed, so the targets are high, close
# together, and independent of the path loss.
PREAMBLE_TARGET_DBM = -90
POWER_RAMPING_STEP_DB = 2
DELTA_PREAMBLE_MSG3_DB = 4
P0_NOMINAL_PUSCH_DBM = -85
P0_NOMINAL_PUCCH_DBM = -96
ALPHA = 1.0
DELTA_F_PUCCH_DB = {"1": 0, "1b": 3, "1bCS": 2, "2": 0, "2a": 0, "2b": 0, "3": 0}  # by format, relative to 1a

SR_TRANS_MAX = 64
PERIODIC_BSR_MS = 20
RETX_BSR_MS = 320
PERIODIC_PHR_MS = 200
PROHIBIT_PHR_MS = 100
PHR_PATH_LOSS_CHANGE_DB = 3

DRB_LOGICAL_CHANNEL_GROUP = 2  # the SRBs are in group 0
DRB_PRIORITY = 13  # after the SRBs' 1 and 3
