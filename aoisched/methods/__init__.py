"""The methods behind `auto`, one a file. Nothing here is public."""
