"""What a policy, a plan, a rule, a bound and a rationing scheme are, and how plugins register them."""
