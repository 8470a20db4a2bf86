wiener:
  _target_: experiments.controls.wiener
  label: Wiener filter (told the spectra)
