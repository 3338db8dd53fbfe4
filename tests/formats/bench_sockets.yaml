format: 1
radio:
  driver: zmq
  downlink: ["tcp://127.0.0.1:5000"]
  uplink: ["ipc://uplink"]
  timeout_s: 30
propagation:
  matrix: identity
  snr_db: 25
  uplink_snr_db: 20
  frequency_offset_hz: -100
  delay_samples: 3
  round_trip_us: 4
  uplink_gain_db: -2
  channel: EVA70
  uplink_channel: moving-2
  correlation: medium-A
  period_compression: 10
  timing_offset_us: 0.5
  uplink_timing_offset_us: 1.5
usim:
  imsi: "001010000000001"
  algorithm: milenage
  k: 465b5ce8b199b49faa5f0a2ee238a6bc
  opc: cd63cb71954a9f4e48a5994e37a02baf
quirks: [no_soft_buffer_limit, no_test_loop, feedback_on_pusch, no_scell_antenna_info]
