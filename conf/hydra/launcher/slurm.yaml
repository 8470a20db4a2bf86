# hydra/launcher=slurm. Export MLFLOW_TRACKING_URI=http://HOST:PORT first: jobs inherit it, and
# SQLite's locks are not safe on a network file system.
defaults:
  - submitit_slurm

timeout_min: 10
cpus_per_task: 1
mem_gb: 2
partition: null
array_parallelism: 64
