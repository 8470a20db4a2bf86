defaults:
  - base/simulated@_here_
  - /data@signals.iq_tones: iq_tones
  - /data@signals.iq_doppler: iq_doppler
  - /methods@rivals: [oracle, nothing]
  - _self_

title: Complex signals
snr_db: [-10, -5, 0, 10]
