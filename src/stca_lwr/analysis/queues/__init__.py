"""Queues, from what any model recorded: where traffic is congested, which jam that is, its cause, and its episode."""
