# @package _global_
# Any signal as its own file sets it. run.py uses this when data= is given without experiment=.
name: custom
