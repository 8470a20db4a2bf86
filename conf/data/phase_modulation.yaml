defaults: [base/simulated@_here_, _self_]
kind: families.phase_modulation
snr_db: 0
reading: unit
