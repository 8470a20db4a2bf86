eemd:
  _target_: baselines.eemd
  label: EEMD
  n_modes: null
  trials: 100
  seed: ${seed}
