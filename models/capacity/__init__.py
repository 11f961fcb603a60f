"""What a hump can sort in a day with its retarders as they are."""
