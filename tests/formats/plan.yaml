format: 1
name: Every key
seed: 7
sweep:
  cell.pci: {from: 1, to: 2, step: 1}
tests:
  - lte-8.7.1-1
  - test: lte-8.7.5.2.2
    name: A clause
    frames: 20
    cell: {earfcn: 40620, phich_resource: 1/2, p_b: 2, tdd_config: 2, special_subframe: 7}
    ue:
      rnti: 70
      category: 11
      dl_category: 15
      transmission_mode: 2
      qam256: false
      p_a_db: -1.77
      soft_buffer: unlimited
      harq_feedback: format3
      bandwidth_combinations: [{fdd_mhz: [20], tdd_mhz: [20, 20]}]
    uplink: {grants: always, prbs: 50, mcs: 12}
    procedure: {attach: true, activation_wait_ms: 100, drain_ms: 200}
    virtual_ue:
      category: 12
      dl_category: 16
      bandwidth_combinations: [{fdd_mhz: [20], tdd_mhz: [20]}]
      harq_combining: false
      faults:
        nack_every: 11
        miss_pdcch_every: 12
        drop_sdu_every: 13
        corrupt_sdu_every: 14
        lose_link_after_sdus: 15
        always_ack: true
      nas:
        usim: {imsi: "001019876543210", algorithm: xor}
        starts_with: guti
        sqn_ahead: true
        combined_attach: true
        tau_after_attach: true
        pdn_type: ipv4v6
        apn: internet
        second_apn: ims
        ignore_test_control: true
  - test: custom
    channel:
      {bandwidth_mhz: 5, duplex: TDD, ports: 2, first_prb: 2, prbs: 10, modulation: 16QAM, target_rate: 1/3, control_symbols: 2}
    ue: {transmission_mode: 4, layers: 1, rx_antennas: 1}
    requirement: {throughput_percent: 70, error_percent: 10}
    propagation: {snr_db: 12}
  - test: nr-5.5A
    cell: {nr_arfcn: 368500, uplink_nr_arfcn: 349500}
    ue:
      rnti: 71
      harq_processes: 8
      nr_carriers:
        - {bandwidth_mhz: 10, scs_khz: 15, duplex: FDD, layers: 1, modulation_order: 6, scaling_factor: 0.8, rx_antennas: 2}
      nr_band_combinations:
        - [{bandwidth_mhz: 10, scs_khz: 15, duplex: FDD, layers: 2, modulation_order: 8}]
    uplink: {grants: always, prbs: 20, mcs: 9}
    procedure: {attach: false, drain_ms: 100}
  - test: nr-5.2.2.1.5_1-1-1
    statistics: {confidence_percent: 99, bad_device_factor: 2, target_bler: 0.01, limits_file: limits.csv}
    workers: 3
    cluster_timeout_s: 10
