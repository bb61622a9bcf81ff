"""The compiled searches. They see flat integer tables and nothing of the user's model."""
