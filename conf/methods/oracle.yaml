oracle:
  _target_: experiments.controls.oracle
  label: oracle (told the truth)
