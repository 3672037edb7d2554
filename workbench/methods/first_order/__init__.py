"""The first-order methods. Begin at procedure.py, which calls the papers' steps in turn."""
