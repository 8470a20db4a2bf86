defaults: [base/simulated@_here_, _self_]
kind: literature.crossing_chirps
fs: 2000
