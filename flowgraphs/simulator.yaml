# The simulator's side of relay.grc. It is on the default ports: 2000 + 100 i and 2001 + 100 i for channel i.
format: 1

radio:
  driver: zmq
  timeout_s: 30  # time to start the relay and the UE by hand
