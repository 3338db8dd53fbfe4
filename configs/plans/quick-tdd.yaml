# A short look at one TDD carrier in another frame structure. The result lists the departures as deviations.
format: 1
test: lte-8.7.2-4
frames: 20

cell:
  tdd_config: 2
  special_subframe: 7

ue:
  harq_feedback: bundling

uplink:
  grants: always  # all feedback then comes on the PUSCH
