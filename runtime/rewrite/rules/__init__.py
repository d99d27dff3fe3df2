"""One small rule set for each calculus."""
