"""How well the parameters foretold days that they had not seen."""
