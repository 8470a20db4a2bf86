mine: {_target_: mine.solve, keep: 2}
