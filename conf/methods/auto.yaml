auto:
  _target_: rmd.auto
  label: auto (our extension)
  n_modes: null
  bands: ${oc.select:data.bands,null}
