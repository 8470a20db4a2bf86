crashes: {_target_: mine.crashes}
