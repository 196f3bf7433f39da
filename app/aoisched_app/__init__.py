"""The HTTP service and the command line. Nothing here is public but routes and flags."""
