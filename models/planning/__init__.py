"""How to hump one train: what to do with each cut, how to brake it, and how fast to push."""
