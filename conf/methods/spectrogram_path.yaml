spectrogram_path:
  _target_: baselines.specialists.spectrogram_path
  label: best path through the spectrogram
  bands: ${oc.select:data.bands,null}
