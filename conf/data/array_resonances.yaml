defaults: [base/simulated@_here_, _self_]
kind: channels.array_resonances
