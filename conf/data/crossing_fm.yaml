defaults: [base/simulated@_here_, _self_]
kind: literature.crossing_fm
fs: 2000
