last_season:
  _target_: experiments.controls.last_season
  label: seasonal naive (told the period)
