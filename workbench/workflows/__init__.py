"""What a panel does, without widgets."""
