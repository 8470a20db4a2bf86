"""Reading signals from files as people save them. `reader.read` is the way in."""
