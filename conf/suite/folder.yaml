defaults:
  - base/folder@_here_
  - /methods@rivals: [nothing]
  - _self_
