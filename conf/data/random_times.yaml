_target_: experiments.simulated.datasets.uneven_tones
schedule: random_times
snr_db: 5
seed: ${seed}
