"""Advice for one account, from its own record. Each answer is the fold on changed inputs."""
