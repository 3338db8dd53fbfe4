# Several tests with one summary. If it is stopped, the same command resumes it.
#   sdrss run configs/plans/regression.yaml --out results/regression
format: 1
name: Sustained data rate regression

tests:
  - lte-8.7.1-4
  - lte-8.7.2-4
  - lte-8.7.5.2.2-5
  - test: lte-8.7.5.2_H.2
    name: 256QAM, as the UE's capabilities select
    ue:
      dl_category: 12
  - nr-5.5A
