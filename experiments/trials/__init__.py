"""Many draws, kept on disk, and the pages that are made from them."""
