nothing:
  _target_: experiments.controls.nothing
  label: no modes (control)
