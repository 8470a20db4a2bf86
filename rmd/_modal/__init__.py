"""Modal parameters and events, measured on arrays. Times run from 0 to 1 over the record."""
