defaults:
  - base/simulated@_here_
  - /data@signals.array_waves: array_waves
  - /data@signals.array_resonances: array_resonances
  - /methods@rivals: [wiener, bandpass, nothing]
  - _self_

title: Signals in four channels
snr_db: [-10, -5, 0, 10]
