sgmd:
  _target_: baselines.sgmd
  label: SGMD
  n_modes: ${n_modes}
  window: ${window}
  threshold: ${threshold}
  similarity: spectrum
  merge: subspace
  gain: unit
  search: leading
  remove_mean: true
  solver: auto
