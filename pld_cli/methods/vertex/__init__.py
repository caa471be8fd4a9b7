"""Phase 2: from multipliers to an optimal vertex."""
