defaults: [base/simulated@_here_, _self_]
kind: families.intermittent_tone
snr_db: 0
reading: unit
