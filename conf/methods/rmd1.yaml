rmd1:
  _target_: rmd.decompose
  label: RMD, first order
  alpha: 0.3
  order: 1
  n_modes: ${n_modes}
  window: ${window}
  threshold: ${threshold}
  similarity: spectrum
  merge: subspace
  gain: unit
  search: leading
  remove_mean: true
  solver: auto
