defaults: [base/simulated@_here_, _self_]
kind: families.trend
snr_db: 0
reading: unit
