defaults: [base/simulated@_here_, _self_]
kind: literature.three_tones
samples: 1000
fs: 1000
