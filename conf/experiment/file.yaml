# @package _global_
defaults:
  - override /data: file

name: file
window: third
objective:
  metric: residual_flatness
