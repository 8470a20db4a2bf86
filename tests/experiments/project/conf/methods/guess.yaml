guess:
  _target_: mine.guess
  rate: 1
  _space_:
    rate: [5, 9]
