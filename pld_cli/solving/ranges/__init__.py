"""How far each cost can move with the plan still optimal, and each limit with its price true."""
