# A channel of your own. Each subframe's payload follows from the rule of 36.521-1 A.3.1.
# `sdrss show`, `sdrss generate` and `sdrss run` all take this file.
format: 1
test: custom
frames: 100
channel:
  bandwidth_mhz: 5
  ports: 2
  first_prb: 4
  prbs: 16
  modulation: 16QAM
  target_rate: 3/5
ue:
  transmission_mode: 3
requirement:
  throughput_percent: 70
