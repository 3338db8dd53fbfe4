"""What SIB1 and the dedicated configuration always say (38.331 6.3), beyond what LTE's say too.

Besides these: there are no CSI reports, no SCell is ever deactivated by a timer, and the SRS is never triggered.
"""

SSB_POWER_DBM = 18  # of one resource element, from which a UE tells the path loss
P0_NOMINAL_PUSCH_DBM = -84  # only even values are allowed
# Unlike LTE's, no format adds much to this, and format 3 takes up to 9 dB off it (38.213 7.2.1).
P0_NOMINAL_PUCCH_DBM = P0_NOMINAL_PUSCH_DBM
T319_MS = 1000

PAGING_SLOT = 2  # of a paging frame: after the SS/PBCH block's, and a downlink slot in both TDD patterns

DRB_LCID_OFFSET = 3  # from a DRB's identity to that of its logical channel, by which it is released
