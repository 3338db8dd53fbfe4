# One USRP X310 with two UBX-160 boards, on 10 Gbit Ethernet: up to three neighbouring carriers of 20 MHz.
# For a cabled or shielded set-up only: see docs/radios.md.
format: 1

radio:
  driver: soapy
  devices:
    - args: driver=uhd,type=x300  # add addr=, or UHD searches the network
      model: x310
      # Nothing is sent until you set a gain, here or with --set radio.devices.0.tx_gain_db=DB. Start low.
      # tx_gain_db: 0  # 0 to 31.5
      rx_gain_db: 10  # 0 to 31.5
      tx_antenna: TX/RX
      rx_antenna: RX2
