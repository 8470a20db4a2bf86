ridges:
  _target_: baselines.ridges
  label: synchrosqueezed ridges
  n_modes: ${n_modes}
  length: 512
  penalty: 2
  width: 4
  _space_:
    n_modes: [2, 3, 4]
    length: [64, 128, 256, 512]
    penalty: tag(log, interval(0.05, 50))
    width: [1, 2, 4, 8]
