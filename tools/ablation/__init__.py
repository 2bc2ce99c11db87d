"""What each of the papers' methods is worth."""
