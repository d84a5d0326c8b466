"""Instructions, the fixing, exercise, the draw, assignment and strike listing."""
