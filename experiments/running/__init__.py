"""One Hydra job: its config, its methods, and its folder."""
