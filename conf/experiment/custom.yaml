# @package _global_
# Runs any signal with its own settings. run.py uses this when data= is given without experiment=.
name: custom
