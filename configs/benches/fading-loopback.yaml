# The virtual UE on foot, with fading both ways. The test specifies a static channel, so the result lists deviations.
#   sdrss run lte-8.7.1-2 --bench configs/benches/fading-loopback.yaml
format: 1

radio:
  driver: loopback

propagation:
  channel: EPA5
  correlation: low
  snr_db: 25
  uplink_channel: EPA5
  uplink_snr_db: 25
