# srsUE of srsRAN_4G over ZeroMQ, in NR standalone. docs/srsue.md gives its command line.
format: 1

radio:
  driver: zmq
  timeout_s: 30  # time to start srsUE, which plans its FFTs first
  ue_timeout_s: 30  # of air time, which runs on while srsUE's cell search sleeps
  carriers:
    - nr_arfcn: 368500  # band n3, which puts the SS/PBCH block at 368410

# The USIM of srsUE's example configuration. These keys are public.
usim:
  imsi: "001010123456780"
  algorithm: milenage
  k: "00112233445566778899aabbccddeeff"
  opc: "63bfa50ee6523365ff14c1f45f88737d"

# Where srsUE departs from the standard. Each is listed in the result.
quirks:
  - no_test_mode
  - no_nas_ciphering
  - incomplete_capabilities
  - needs_default_drb
  - initial_bwp_only
  - contiguous_allocation
  - slow_feedback
  - ssb_every_10_ms
  - common_time_allocations
  - no_zp_csi_rs
  - no_low_se_table
