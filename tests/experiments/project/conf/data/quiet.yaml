_target_: mine.quiet
