# Shows that the test can fail. The virtual UE discards every fifth new block,
# so about 83.3 % of the transmissions are new, and the limit is 85 %.
format: 1
test: lte-8.7.5.2.2-5

virtual_ue:
  faults:
    nack_every: 5
    always_ack: false
