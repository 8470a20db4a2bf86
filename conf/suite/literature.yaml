defaults:
  - base/simulated@_here_
  - /data@signals.three_tones: three_tones
  - /data@signals.line_and_tones: line_and_tones
  - /data@signals.slow_chirp: slow_chirp
  - /data@signals.intrawave: intrawave
  - /data@signals.fast_fm: fast_fm
  - /data@signals.close_chirps: close_chirps
  - /data@signals.crossing_chirps: crossing_chirps
  - /data@signals.crossing_fm: crossing_fm
  - /methods@rivals: [oracle, bandpass, nothing]
  - _self_

title: Test signals from the literature
snr_db: [0, 10, 20]
grouped: true
score:
  _target_: experiments.scoring.references.closest_waveforms
