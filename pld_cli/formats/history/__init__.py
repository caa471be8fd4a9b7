"""Random sets whose members are the past years, weeks or days in a file."""
