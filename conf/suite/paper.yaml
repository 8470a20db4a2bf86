defaults:
  - base/simulated@_here_
  - /data@signals.tones: tones
  - /data@signals.am: am
  - /methods@rivals: [oracle, bandpass, nothing]
  - _self_

title: The paper's signals
snr_db: [-15, -10, -5, 0]
window: 200
signals:
  tones: {phases: random}
  am: {phases: random}
