"""The Challenge tab."""
