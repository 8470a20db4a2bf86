ceemdan:
  _target_: baselines.ceemdan
  label: CEEMDAN
  n_modes: null
  trials: 100
  seed: ${seed}
