hangs: {_target_: mine.hangs}
