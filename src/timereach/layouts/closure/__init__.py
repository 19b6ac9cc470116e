"""What the array and tree layouts share: queries, removal and audits over a stored closure."""
