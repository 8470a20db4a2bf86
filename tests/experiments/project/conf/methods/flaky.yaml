flaky: {_target_: mine.flaky}
