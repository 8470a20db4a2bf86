defaults: [base/simulated@_here_, _self_]
kind: literature.intrawave
samples: 1000
fs: 1000
