"""The pages on which an admin sets the plant up."""
