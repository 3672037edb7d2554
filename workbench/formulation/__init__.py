"""What is being optimized: factors, responses, constraints and objectives."""
