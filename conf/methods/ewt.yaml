ewt:
  _target_: baselines.ewt
  label: EWT
  n_modes: 5
  detect: locmax
  smoothing: average
  length: 10
  _space_:
    n_modes: [2, 3, 4, 5, 6, 8, 12]
    detect: [locmax, locmaxmin, locmaxminf]
    length: [3, 10, 30, 100]
