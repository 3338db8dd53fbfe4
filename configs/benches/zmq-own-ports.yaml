# One carrier with two antenna ports, on ports of your choice. Channel i is carrier x ports + port.
format: 1

radio:
  driver: zmq
  downlink:
    - tcp://127.0.0.1:5000
    - tcp://127.0.0.1:5100
  uplink:
    - tcp://127.0.0.1:5001
    - tcp://127.0.0.1:5101
