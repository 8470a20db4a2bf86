defaults:
  - base/simulated@_here_
  - /data@signals.chirps: chirps
  - /data@signals.phase_modulation: phase_modulation
  - /data@signals.damped_tones: damped_tones
  - /data@signals.intermittent_tone: intermittent_tone
  - /data@signals.close_tones: close_tones
  - /data@signals.trend: trend
  - /methods@rivals: [oracle, bandpass, nothing]
  - _self_

title: Six families of signals
snr_db: [-10, -5, 0, 10]
