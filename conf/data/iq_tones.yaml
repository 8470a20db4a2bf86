defaults: [base/simulated@_here_, _self_]
kind: channels.iq_tones
