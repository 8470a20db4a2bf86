defaults:
  - base/simulated@_here_
  - /data@signals.close_tones: close_tones
  - /data@signals.trend: trend
  - /methods@rivals: [nothing]
  - _self_

title: A small suite
snr_db: [0, 10]
draws: 2
