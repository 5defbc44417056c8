"""The methods: each turns a batch of problems into routes."""
