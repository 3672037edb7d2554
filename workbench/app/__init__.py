"""The panels as a web app of their own, served by Voila."""
