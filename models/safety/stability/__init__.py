"""The study of design cuts in each retarder, and the stage limits that follow from it."""
