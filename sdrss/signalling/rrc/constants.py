"""What a cell always signals, in LTE and NR alike. Besides these: no DRX, and a time alignment that never expires."""

Q_RX_LEV_MIN_DBM = -140  # the lowest: a UE camps on the cell if it can decode it

PAGING_CYCLE_FRAMES = 32  # T. Every frame is a paging frame, with one occasion.
MODIFICATION_PERIOD_COEFFICIENT = 2  # in paging cycles

RA_PREAMBLES = 64  # all in group A
PREAMBLE_TRANS_MAX = 10
RA_RESPONSE_WINDOW_MS = 10
CONTENTION_RESOLUTION_MS = 64

T300_MS = 2000
T301_MS = 1000
T310_MS = 1000
T311_MS = 10_000
N310 = 1
N311 = 1

# An SDR is noisier than a base station and its gain is fixed, so the targets are high, close together, and
# independent of the path loss.
PREAMBLE_TARGET_DBM = -90
POWER_RAMPING_STEP_DB = 2
DELTA_PREAMBLE_MSG3_DB = 4
ALPHA = 1

SR_TRANS_MAX = 64
PERIODIC_BSR_MS = 20
RETX_BSR_MS = 320
PERIODIC_PHR_MS = 200
PROHIBIT_PHR_MS = 100
PHR_PATH_LOSS_CHANGE_DB = 3

DRB_LOGICAL_CHANNEL_GROUP = 2  # the SRBs are in group 0
DRB_PRIORITY = 13  # after the SRBs' 1 and 3
