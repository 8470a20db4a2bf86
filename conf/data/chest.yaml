_target_: experiments.radar.chest
path: null        # null simulates a chest signal
column: null
file_fs: null     # the file's rate, if it has no times
fs: 100           # resample to this; null keeps the file's rate
samples: 2048     # null keeps the whole recording
bands: [[0.1, 0.6], [0.75, 2.0]]  # breathing and heart, in Hz
heart_rate: null  # the reference, per minute; null looks in index.csv beside the file
added_noise_snr_db: null  # adds simulated white noise at this SNR
seed: ${seed}
