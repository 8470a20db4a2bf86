defaults: [base/simulated@_here_, _self_]
kind: random_waves.wandering_waves
