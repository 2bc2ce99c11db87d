"""The installer's page, and the report of a replay."""
