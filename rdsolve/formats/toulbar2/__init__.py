"""The cost functions that both of toulbar2's formats, .wcsp and CFN, have besides tables."""
