multiharmonic:
  _target_: baselines.specialists.multiharmonic_periodogram
  label: periodogram with three harmonics
  bands: ${oc.select:data.bands,null}
  harmonics: 3
