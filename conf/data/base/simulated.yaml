_target_: experiments.simulated.datasets.in_noise
kind: ???
snr_db: 10
reading: signal  # unit: the signal's power is taken as 1; signal: it is measured
colour: white    # white, high, pink or red
samples: 2000
fs: 200
phases: random   # or fixed
varied: false    # true also draws the length, the rate, and each frequency within about 20%
seed: ${seed}
