spectral_peak:
  _target_: baselines.specialists.spectral_peak
  label: spectral peak after a band-pass
  bands: ${oc.select:data.bands,null}
  order: 2
