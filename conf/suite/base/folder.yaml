_target_: experiments.comparing.folder.suite
title: null        # null is the folder's name
path: ???          # a folder with an index.csv
by: null           # a column of the index that divides the cases, for the table and the panels
bands: null        # for every case, in place of the columns `low` and `high`
rate_column: rate
rate_unit: 1       # 60 for rates that the index gives per minute
grouped: true      # whether the reference holds whole components, such as a wave with its harmonics
score: null        # null chooses one by the kind of reference
metric: null       # the score to rank by; null is the first that `score` returns
lower_is_better: false  # needed only for a score of your own
