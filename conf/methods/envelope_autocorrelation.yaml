envelope_autocorrelation:
  _target_: baselines.specialists.envelope_autocorrelation
  label: autocorrelation of the envelope
  envelope: [0.3, 8]  # Hz
  periods: [0.4, 2]   # seconds
