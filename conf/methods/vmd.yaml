vmd:
  _target_: baselines.vmd
  label: VMD
  n_modes: ${n_modes}
  alpha: 2000
  init: uniform  # zero, uniform, random, or the spectrum's peaks
  tau: 0
  tol: 1.0e-7
  seed: 0        # of the random start, which is a setting and not a draw
  max_gib: 4
