_target_: experiments.signals.am
snr_db: 0
reading: unit
colour: white
f_mod: 0.5     # the paper gives no value
modulated: 3   # the carrier under the envelope: the formula says 3, the caption 31
phases: paper  # paper, sine, cosine, random, or a list in radians
fs: 200
seconds: 10
seed: ${seed}
