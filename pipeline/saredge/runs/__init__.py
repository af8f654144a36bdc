"""What each command does: open, compute, write."""
