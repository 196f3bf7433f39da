"""The job queue: the store, the RQ worker and the embedded Redis. Nothing here is public."""
