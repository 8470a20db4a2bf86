# @package _global_
name: snr_minus15
data:
  snr_db: -15
methods:
  rmd1: {alpha: 10}
  rmd2: {alpha: 0.15}
  vmd: {alpha: 500000, init: peaks}  # not in the paper: the best of the study's search
figures:
  figure_2: {kind: clean_and_noisy}
  figure_3: {kind: modes, methods: [vmd, sgmd, rmd1, rmd2], seconds: 2, max_frequency: 50}
