_target_: experiments.signals.tones
snr_db: -15
reading: unit   # unit: the signal's power is taken as 1; signal: it is measured
colour: white   # white, high, pink or red
frequencies: [2, 5, 19]
amplitudes: [3, 0.5, 4]
phases: paper   # paper (sines), cosine, random, or a list in radians
decoy: 8        # a frequency without a tone: used to measure detections by chance
fs: 200
seconds: 10
seed: ${seed}
