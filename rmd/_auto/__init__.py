"""The automatic method. `search` finds the modes; the other modules are its parts."""
