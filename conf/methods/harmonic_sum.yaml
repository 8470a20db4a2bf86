harmonic_sum:
  _target_: baselines.specialists.harmonic_sum
  label: sum of three harmonics
  bands: ${oc.select:data.bands,null}
  harmonics: 3
