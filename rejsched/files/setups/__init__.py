"""Setup times: from a file of their own, the job list, the machines file or one number."""
