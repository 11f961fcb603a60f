"""All that is known of one cut. It reads the store, so that the night and the command agree."""
