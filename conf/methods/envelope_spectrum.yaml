envelope_spectrum:
  _target_: baselines.specialists.envelope_spectrum
  label: peak of the envelope spectrum
  resonance: [2000, 5000]  # Hz
  rates: [70, 300]
