"""The node that simulates robots and fires without physics."""
