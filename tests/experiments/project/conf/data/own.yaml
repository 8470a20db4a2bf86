_target_: mine.own
snr_db: 0
seed: ${seed}
