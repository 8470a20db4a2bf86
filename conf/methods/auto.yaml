auto:
  _target_: rmd.auto
  label: auto (our extension)
  n_modes: null
  bands: ${oc.select:data.bands,null}
  _grouped_: true  # where a suite asks for whole components, score components()
