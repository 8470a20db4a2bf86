defaults: [base/simulated@_here_, _self_]
kind: literature.close_chirps
fs: 2000
