defaults: [base/simulated@_here_, _self_]
kind: literature.slow_chirp
samples: 1000
fs: 1000
