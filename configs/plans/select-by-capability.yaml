# A clause with no test number: the test point follows from what the UE supports.
# This UE's widest combination is 15 + 20 + 20 MHz, so it gets test 5 of the 256QAM clause.
format: 1
test: lte-8.7.5.2_H.2

ue:
  dl_category: 12
  bandwidth_combinations:
    - fdd_mhz: [10]
      tdd_mhz: [20, 20]
    - fdd_mhz: [15]
      tdd_mhz: [20, 20]
