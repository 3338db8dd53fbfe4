# srsUE of srsRAN_4G over ZeroMQ. docs/srsue.md gives its command line.
format: 1

radio:
  # Channel i is carrier x ports + port. The downlink binds 127.0.0.1:(2000 + 100 i), and the uplink connects to
  # 127.0.0.1:(2001 + 100 i). These are the defaults.
  driver: zmq
  timeout_s: 30  # time to start srsUE, which plans its FFTs first
  ue_timeout_s: 30  # of air time, which runs on while srsUE's cell search sleeps

# The USIM of srsUE's example configuration. These keys are public.
usim:
  imsi: "001010123456780"
  algorithm: milenage
  k: "00112233445566778899aabbccddeeff"
  opc: "63bfa50ee6523365ff14c1f45f88737d"

# Where srsUE departs from the standard. Each is listed in the result.
quirks:
  - no_soft_buffer_limit
  - no_test_loop
  - no_scell_antenna_info
  # - feedback_on_pusch  # for a TDD test
