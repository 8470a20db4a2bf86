rmd2:
  _target_: rmd.decompose
  label: RMD, second order
  alpha: 0.3
  order: 2
  n_modes: ${n_modes}
  window: ${window}
  threshold: ${threshold}
  similarity: spectrum
  merge: subspace
  gain: unit
  search: leading
  remove_mean: true
  solver: auto
