defaults: [base/simulated@_here_, _self_]
kind: families.chirps
snr_db: 0
reading: unit
