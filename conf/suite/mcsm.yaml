defaults:
  - base/simulated@_here_
  - /data@signals.hermite_function: hermite_function
  - /data@signals.multi_linear: multi_linear
  - /data@signals.multi_linear_2: multi_linear_2
  - /data@signals.synthetic_mixture: synthetic_mixture
  - /data@signals.synthetic_mixture_2: synthetic_mixture_2
  - /data@signals.synthetic_mixture_3: synthetic_mixture_3
  - /data@signals.synthetic_mixture_4: synthetic_mixture_4
  - /methods@rivals: [oracle, bandpass, nothing]
  - _self_

title: The denoising benchmark of mcsm-benchs
snr_db: [-5, 0, 10, 20]
score:
  _target_: experiments.scoring.references.denoising
  margin: 32
