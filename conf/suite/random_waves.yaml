defaults:
  - base/simulated@_here_
  - /data@signals.resonances: resonances
  - /data@signals.filtered_noise: filtered_noise
  - /data@signals.wandering_waves: wandering_waves
  - /methods@rivals: [wiener, bandpass, nothing]
  - _self_

title: Narrow-band random waves
snr_db: [-5, 0, 5, 10]
