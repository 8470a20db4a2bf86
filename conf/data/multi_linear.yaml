defaults: [base/simulated@_here_, _self_]
kind: mcsm.multi_linear
samples: 1024
fs: 1024
