constant:
  _target_: experiments.controls.constant
  label: constant guess (control)
