_target_: experiments.simulated.datasets.noise_alone
kind: white  # high, pink, red, autoregressive, heavy_tailed, changing or counts
samples: 2000
pole: 0.8    # of the autoregressive kind
seed: ${seed}
