"""What a result folder keeps, and the check that stored work is still what the code gives."""
