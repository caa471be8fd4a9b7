"""What users state, and what they get back."""
