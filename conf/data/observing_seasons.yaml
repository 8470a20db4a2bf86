_target_: experiments.simulated.datasets.uneven_tones
schedule: observing_seasons
snr_db: 5
seed: ${seed}
