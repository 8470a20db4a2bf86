"""Time, memory and accuracy, side by side with other packages."""
