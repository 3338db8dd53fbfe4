# The UE's side of relay.grc, for `sdrss ue`: up to three carriers with two antennas, and a relay for each.
format: 1

radio:
  driver: zmq
  downlink:
    - tcp://127.0.0.1:4000
    - tcp://127.0.0.1:4100
    - tcp://127.0.0.1:4200
    - tcp://127.0.0.1:4300
    - tcp://127.0.0.1:4400
    - tcp://127.0.0.1:4500
  uplink:
    - tcp://127.0.0.1:4001
    - tcp://127.0.0.1:4101
    - tcp://127.0.0.1:4201
    - tcp://127.0.0.1:4301
    - tcp://127.0.0.1:4401
    - tcp://127.0.0.1:4501
  timeout_s: 30
