defaults: [base/simulated@_here_, _self_]
kind: mcsm.multi_linear_2
samples: 1024
fs: 1024
