# @package _global_
# -m search=rmd methods=rmd1: an Optuna search for RMD's α and window.
defaults:
  - override /hydra/sweeper: optuna

hydra:
  sweeper:
    direction: maximize
    n_trials: 40
    n_jobs: 1
    sampler:
      seed: 0
    params:
      methods.rmd1.alpha: tag(log, interval(0.01, 100))
      window: range(50, 950, 50)
