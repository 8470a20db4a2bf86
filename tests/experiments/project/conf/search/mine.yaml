# @package _global_
defaults:
  - override /hydra/sweeper: optuna

hydra:
  sweeper:
    direction: maximize
    n_trials: 3
    n_jobs: 1
    sampler:
      seed: 0
    params:
      methods.mine.keep: range(1,4)
