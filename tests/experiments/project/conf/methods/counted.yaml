counted: {_target_: mine.counted}
