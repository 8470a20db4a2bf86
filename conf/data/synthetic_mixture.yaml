defaults: [base/simulated@_here_, _self_]
kind: mcsm.synthetic_mixture
samples: 1024
fs: 1024
