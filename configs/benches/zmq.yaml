# A UE that you start yourself, on the default ports: 2000 + 100 i for the downlink of channel i, 2001 + 100 i for
# its uplink. Give this file to both `sdrss run` and `sdrss ue`.
format: 1

radio:
  driver: zmq
  timeout_s: 30  # time to start the other end by hand
