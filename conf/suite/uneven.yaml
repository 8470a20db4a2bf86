defaults:
  - base/simulated@_here_
  - /data@signals.random_times: random_times
  - /data@signals.observing_seasons: observing_seasons
  - /methods@rivals: [oracle, nothing]
  - _self_

title: Three tones at uneven times
snr_db: [0, 5, 10]
