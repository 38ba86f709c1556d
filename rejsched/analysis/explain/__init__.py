"""`explain`: why a job was rejected, what running it would cost, and when it could be done."""
