"""The routes. Bodies go to a pool unread, so `openapi` describes them by hand."""
