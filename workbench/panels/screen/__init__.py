"""The Screen & compare tab."""
