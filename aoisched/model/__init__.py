"""What a request and its answer are made of. It imports no other folder."""
