"""Read signals from files in many formats. The entry point is `reader.read`."""
