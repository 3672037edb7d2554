"""Problem files, trial tables and saved studies."""
