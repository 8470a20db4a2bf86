# VMD started at the spectrum's highest peaks. vmdpy has no such start, so the solver is ours.
vmd_peaks:
  _target_: baselines.vmd
  label: VMD from the peaks
  n_modes: ${n_modes}
  alpha: 2000
  init: peaks
  tau: 0
  tol: 1.0e-7
