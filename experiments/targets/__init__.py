"""How `rmd.auto` stands against its targets."""
