defaults: [base/simulated@_here_, _self_]
kind: families.close_tones
snr_db: 0
reading: unit
