defaults: [base/simulated@_here_, _self_]
kind: literature.fast_fm
samples: 1000
fs: 1000
