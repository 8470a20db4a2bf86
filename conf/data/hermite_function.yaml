defaults: [base/simulated@_here_, _self_]
kind: mcsm.hermite_function
samples: 1024
fs: 1024
