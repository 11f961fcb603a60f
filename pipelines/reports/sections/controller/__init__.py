"""What the controllers were given, and how well it foretells."""
