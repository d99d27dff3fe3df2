"""The reference rewriter: the papers' rules, one step at a time. It owes nothing to staging."""
