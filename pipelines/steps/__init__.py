"""The night's work for one hump: each step reads the store, calls the models and writes back."""
