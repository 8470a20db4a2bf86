# @package _global_
defaults:
  - override /data: am

name: nonlinear_am
methods:
  rmd1: {alpha: 2}
  rmd2: {alpha: 0.45}  # not in the paper: its value at -5 dB
  vmd: {alpha: 50000, init: peaks}  # not in the paper: the best of the study's search
figures:
  figure_6: {kind: components}
  figure_7: {kind: modes, methods: [vmd, sgmd, rmd1], seconds: 4, max_frequency: 50}
