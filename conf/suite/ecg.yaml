defaults:
  - base/folder@_here_
  - /methods@rivals: [bandpass, nothing]
  - _self_

title: ECG in recorded noise
path: ${recordings}/suite/ecg
by: noise
rivals:
  bandpass: {label: "band-pass, 0.67 to 40 Hz", bands: [[0.67, 40]], _space_: null}
