"""From rows to the store: each is accepted, a duplicate or rejected."""
